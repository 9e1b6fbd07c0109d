#include "apps/input/video/helper.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>

namespace line21::app {
namespace {

/// Beside the program or library that holds this code, as in a build, or where it is installed relative to
/// that.
std::string find_helper() {
  namespace fs = std::filesystem;
  static const int marker = 0;
  Dl_info info{};
  link_map* module = nullptr;
  ::dladdr1(&marker, &info, reinterpret_cast<void**>(&module), RTLD_DL_LINKMAP);
  const bool in_library = module != nullptr && module->l_name[0] != '\0';
  std::error_code ignored;
  const fs::path folder =
      fs::canonical(in_library ? module->l_name : "/proc/self/exe", ignored).parent_path();
  constexpr std::array kInstalled = {LINE21_HELPER_FROM_PROGRAM, LINE21_HELPER_FROM_LIBRARY};
  for (const char* relative : {".", kInstalled[in_library ? 1 : 0]}) {
    if (const fs::path path = folder / relative / "line21-video"; ::access(path.c_str(), X_OK) == 0)
      return path;
  }
  throw Problem(ProblemCode::helper_missing);
}

}  // namespace

VideoHelper::VideoHelper(const dsp::Descriptor& file, const std::string& request, const dsp::StopFlag* stop)
    : stop_(stop) {
  std::array<std::string, 2> words = {find_helper(), request};
  std::array<char*, 3> arguments = {words[0].data(), words[1].data(), nullptr};
  std::array<int, 2> ends = {-1, -1};
  int error = ::pipe2(ends.data(), O_CLOEXEC) == 0 ? 0 : errno;
  output_ = dsp::Descriptor(ends[0]);
  const dsp::Descriptor writing(ends[1]);
  ::fcntl(ends[0], F_SETPIPE_SZ, 1 << 20);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, file.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, writing.get(), STDOUT_FILENO);
  if (error == 0) error = ::posix_spawn(&child_, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  if (error != 0) throw Problem(ProblemCode::helper_not_started, {words[0], dsp::system_message()});
}

VideoHelper::~VideoHelper() {
  ::kill(child_, SIGKILL);
  while (::waitpid(child_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

bool VideoHelper::read(std::span<std::byte> payload) {
  while (!payload.empty()) {
    const std::size_t count = dsp::read_descriptor(output_.get(), payload, stop_);
    if (count == 0 && dsp::is_set(stop_)) return false;
    if (count == 0) throw ReadFailure(Problem(ProblemCode::helper_died));
    payload = payload.subspan(count);
  }
  return true;
}

std::optional<video::Header> VideoHelper::next() {
  video::Header header;
  return read(std::as_writable_bytes(std::span(&header, 1))) ? std::optional(header) : std::nullopt;
}

std::string VideoHelper::read_text(const video::Header& header) {
  std::string text(header.size, '\0');
  return read(std::as_writable_bytes(std::span(text))) ? text : "";
}

}  // namespace line21::app
