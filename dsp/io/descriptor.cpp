#include "dsp/io/descriptor.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "dsp/ascii.h"

namespace line21::dsp {

Descriptor::~Descriptor() {
  if (value_ >= 0) ::close(value_);
}

std::string system_message() { return std::generic_category().message(errno); }

void fail_to_read() { throw ReadFailure(Problem(ProblemCode::reading_failed, {system_message()})); }

std::size_t read_descriptor(int descriptor, std::span<std::byte> out, const StopFlag* stop) {
  while (!is_set(stop)) {
    pollfd waiting{descriptor, POLLIN, 0};
    if (::poll(&waiting, 1, 100) <= 0) continue;
    const ssize_t count = ::read(descriptor, out.data(), out.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR && errno != EAGAIN) fail_to_read();
  }
  return 0;
}

Descriptor scratch_file() {
  std::string name = (std::filesystem::temp_directory_path() / "line21-XXXXXX").string();
  Descriptor file(::mkostemp(name.data(), O_CLOEXEC));
  if (file.get() < 0) throw Problem(ProblemCode::no_temporary_file, {system_message()});
  ::unlink(name.c_str());
  return file;
}

bool write_all(int descriptor, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
  return true;
}

std::string extension_of(const std::string& path) {
  const std::string extension = lower_case(std::filesystem::path(path).extension().string());
  return extension.empty() ? extension : extension.substr(1);
}

}  // namespace line21::dsp
