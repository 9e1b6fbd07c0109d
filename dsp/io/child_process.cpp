#include "dsp/io/child_process.h"

#include <dlfcn.h>
#include <link.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

namespace line21::dsp {
namespace {

/// Gives 0, or the number of the error.
int spawn(pid_t& id, std::vector<std::string>& words, int input, int output) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  // A host may have pipes that stay open across exec, whose readers would then wait for the child.
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);

  // Our threads block signals, and the child would inherit that. Ctrl-C at a terminal reaches it too, and
  // stays blocked: what that means is for the parent to say.
  sigset_t blocked;
  ::sigemptyset(&blocked);
  ::sigaddset(&blocked, SIGINT);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &blocked);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

  const int error = ::posix_spawn(&id, arguments[0], &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

}  // namespace

ChildProcess::ChildProcess(std::vector<std::string> words, const Descriptor& input) {
  // A socket, because the two ends of a pipe share a lock while they copy. Its buffer is cut to the system's
  // limit.
  constexpr int kBufferBytes = 1 << 20;
  std::array<int, 2> ends = {-1, -1};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0) {
    output_ = Descriptor(ends[0]);
    const Descriptor writing(ends[1]);
    ::setsockopt(writing.get(), SOL_SOCKET, SO_SNDBUF, &kBufferBytes, sizeof(kBufferBytes));
    errno = spawn(id_, words, input.get(), writing.get());
    if (errno == 0) return;
  }
  throw Problem(ProblemCode::helper_not_started, {words[0], system_message()});
}

ChildProcess::~ChildProcess() {
  // A host that reaps every child may have had this one, and its number may be another's by now.
  if (::waitpid(id_, nullptr, WNOHANG) != 0) return;
  ::kill(id_, SIGKILL);
  while (::waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

OwnModule own_module() {
  static const int marker = 0;
  Dl_info info{};
  link_map* module = nullptr;
  ::dladdr1(&marker, &info, reinterpret_cast<void**>(&module), RTLD_DL_LINKMAP);
  const bool is_library = module != nullptr && module->l_name[0] != '\0';
  std::error_code ignored;
  return {std::filesystem::canonical(is_library ? module->l_name : "/proc/self/exe", ignored), is_library};
}

}  // namespace line21::dsp
