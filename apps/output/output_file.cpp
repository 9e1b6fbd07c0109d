#include "apps/output/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <filesystem>
#include <thread>

#include "apps/output/guard.h"
#include "decoder/formats/timecode.h"

namespace line21::app {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view kTemporaryPrefix = ".line21-";
constexpr std::string_view kTemporarySuffix = ".part";

/// The descriptor that a name such as /dev/stdout or /dev/fd/3 stands for. Opened by name, it would lose its
/// position, and `>> log` would not append.
std::optional<int> own_descriptor(fs::path path) {
  std::error_code error;
  const fs::path descriptors = fs::canonical("/proc/self/fd", error);
  for (int links = 0; links < 8 && fs::is_symlink(path, error); ++links) {
    const auto number = decoder::parse_count(path.filename().string());
    if (number && fs::canonical(path.parent_path(), error) == descriptors) return static_cast<int>(*number);
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return std::nullopt;
}

}  // namespace

OutputFile::OutputFile(std::string path, Over over, Outlet outlet)
    : path_(std::move(path)), outlet_(std::move(outlet)) {
  if (path_ == "-") return;
  struct stat status {};
  const bool exists = over != Over::unseen && ::stat(path_.c_str(), &status) == 0;
  const auto descriptor = exists ? own_descriptor(path_) : std::nullopt;
  if (exists && !descriptor) {
    if (over == Over::text) require_replaceable(path_);
    if (::access(path_.c_str(), W_OK) != 0) fail();
  }
  if (descriptor) {
    file_ = dsp::Descriptor(::fcntl(*descriptor, F_DUPFD_CLOEXEC, 0));
    if (file_.get() < 0) fail();
    return;
  }
  if (exists && !S_ISREG(status.st_mode)) {
    open_device(S_ISFIFO(status.st_mode));
    return;
  }
  std::error_code no_folder;
  absolute_ = fs::absolute(path_, no_folder);
  errno = no_folder.value();
  if (no_folder) fail();
  target_ = exists ? fs::canonical(path_).string() : absolute_;
  make_temporary();
  if (exists) ::fchmod(file_.get(), status.st_mode & 0777U);
}

/// A named pipe has to wait for its reader, which is done by trying, so that a stop can end it.
void OutputFile::open_device(bool is_pipe) {
  constexpr std::chrono::milliseconds kRetry(10);
  for (;; std::this_thread::sleep_for(kRetry)) {
    file_ = dsp::Descriptor(::open(path_.c_str(), O_WRONLY | O_CLOEXEC | (is_pipe ? O_NONBLOCK : 0)));
    if (file_.get() >= 0) break;
    if (!is_pipe || errno != ENXIO || dsp::is_set(outlet_.stop)) fail();
  }
  ::fcntl(file_.get(), F_SETFL, 0);
}

void OutputFile::make_temporary() {
  static std::atomic<unsigned> serial = 0;
  while (temporary_.empty()) {
    const std::string name = fs::path(target_).replace_filename(
        fmt::format("{}{}-{}{}", kTemporaryPrefix, ::getpid(), serial++, kTemporarySuffix));
    file_ = dsp::Descriptor(::open(name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
    if (file_.get() < 0 && errno != EEXIST) fail();
    if (file_.get() < 0) continue;
    ::flock(file_.get(), LOCK_EX);
    if (is_taken(name)) temporary_ = name;  // Unless it was swept away before the lock.
  }
}

OutputFile::~OutputFile() {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  if (path_ == "-") return outlet_.print(bytes);
  if (!dsp::write_all(file_.get(), std::as_bytes(std::span(bytes)))) fail();
}

void OutputFile::sync() {
  if (!is_direct() && ::fsync(file_.get()) != 0 && errno != EINVAL) fail();
}

void OutputFile::commit(const std::string& name) {
  if (is_direct()) return;
  if (::rename(temporary_.c_str(), (name.empty() ? target_ : name).c_str()) != 0) fail();
  temporary_.clear();
}

std::string OutputFile::finish(bool partial) {
  sync();
  const std::string name = partial && !is_direct() ? unused_name(absolute_, "partial") : "";
  replaced_ = !is_direct() && name.empty() && is_taken(target_);
  commit(name);
  return name.empty() ? path_ : fs::path(path_).replace_filename(fs::path(name).filename()).string();
}

void OutputFile::fail() const { throw Problem(ProblemCode::cannot_write, {path_, dsp::system_message()}); }

void remove_leftovers(const fs::path& folder) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(kTemporaryPrefix) || !name.ends_with(kTemporarySuffix)) continue;
    const dsp::Descriptor file(::open(entry.path().c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
    if (file.get() >= 0 && ::flock(file.get(), LOCK_EX | LOCK_NB) == 0) fs::remove(entry.path(), ignored);
  }
}

}  // namespace line21::app
