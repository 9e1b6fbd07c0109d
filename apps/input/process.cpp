#include "apps/input/process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>
#include <stdexcept>
#include <utility>

namespace line21::dsp {
namespace {

/// A copy above the numbers that the child's descriptors are moved to.
Descriptor out_of_the_way(const Descriptor& descriptor) {
  Descriptor copy(::fcntl(descriptor.get(), F_DUPFD_CLOEXEC, 10));
  if (copy.get() < 0)
    throw std::runtime_error("cannot prepare to run FFmpeg (" + system_message() +
                             "); close other files and try again");
  return copy;
}

std::pair<Descriptor, Descriptor> make_pipe() {
  std::array<int, 2> ends = {-1, -1};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) ends = {-1, -1};
  Descriptor reading(ends[0]);
  return {std::move(reading), out_of_the_way(Descriptor(ends[1]))};
}

}  // namespace

bool PipeReader::read(std::span<std::byte> out) {
  while (!out.empty()) {
    const std::size_t count = read_descriptor(end_.get(), out, stop_);
    if (count == 0) return false;
    out = out.subspan(count);
  }
  return true;
}

std::optional<std::string> PipeReader::line() {
  for (;;) {
    if (const std::size_t end = pending_.find('\n', taken_); end != std::string::npos) {
      const std::size_t begin = std::exchange(taken_, end + 1);
      return pending_.substr(begin, end - begin);
    }
    pending_.erase(0, std::exchange(taken_, 0));
    std::array<char, 4096> more{};
    const std::size_t count = read_descriptor(end_.get(), std::as_writable_bytes(std::span(more)), stop_);
    if (count == 0) return std::nullopt;
    pending_.append(more.data(), count);
  }
}

Process::Process(const std::vector<std::string>& arguments, const std::string& input, const StopFlag* stop)
    : errors_(out_of_the_way(scratch_file())), stop_(stop) {
  auto [output, output_end] = make_pipe();
  auto [side_output, side_end] = make_pipe();
  const Descriptor file = out_of_the_way(Descriptor(::open(input.c_str(), O_RDONLY | O_CLOEXEC)));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output_end.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors_.get(), STDERR_FILENO);
  posix_spawn_file_actions_adddup2(&actions, side_end.get(), 3);
  posix_spawn_file_actions_adddup2(&actions, file.get(), 4);
  std::vector<std::string> words = arguments;
  std::vector<char*> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(), [](std::string& word) { return word.data(); });
  const int error = ::posix_spawnp(&child_, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw std::runtime_error(
        fmt::format("video files are read through FFmpeg, and {} could not be run; install it "
                    "(on Debian or Ubuntu: sudo apt install ffmpeg)",
                    arguments[0]));
  }
  output_ = PipeReader(std::move(output), stop);
  side_output_ = PipeReader(std::move(side_output), stop);
}

Process::~Process() {
  if (child_ < 0) return;
  ::kill(child_, SIGKILL);
  while (::waitpid(child_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

std::optional<std::string> Process::finish() {
  if (child_ < 0 || (stop_ != nullptr && *stop_)) return std::nullopt;
  int status = 0;
  while (::waitpid(child_, &status, 0) < 0 && errno == EINTR) {
  }
  child_ = -1;
  if (WIFSIGNALED(status)) throw ReadFailure("the video decoder died");
  std::string tail(400, '\0');
  const off_t from = std::max<off_t>(0, ::lseek(errors_.get(), 0, SEEK_END) - std::ssize(tail));
  tail.resize(
      static_cast<std::size_t>(std::max<ssize_t>(0, ::pread(errors_.get(), tail.data(), tail.size(), from))));
  tail.erase(tail.find_last_not_of(" \r\n") + 1);
  tail.erase(0, tail.find_last_of('\n') + 1);
  if (const std::string prefix = std::string(kInputPath) + ": "; tail.starts_with(prefix))
    tail.erase(0, prefix.size());
  if (tail.empty() && status != 0) tail = "it stopped without saying why";
  return tail.empty() ? std::nullopt : std::optional(tail);
}

}  // namespace line21::dsp
