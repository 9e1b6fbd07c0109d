#include "dsp/io/byte_source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <vector>

#include "dsp/io/stride_advisor.h"

namespace line21::dsp {
namespace {

class FileBytes : public ByteSource {
 public:
  FileBytes(Descriptor file, std::int64_t start, std::int64_t size, const StopFlag* stop)
      : file_(std::move(file)), start_(start), size_(size - start), stop_(stop) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    while (!is_set(stop_)) {
      note_position(offset, size_);
      const iovec room{out.data(), out.size()};
      ssize_t count = can_tell_cached_ ? ::preadv2(file_.get(), &room, 1, start_ + offset, RWF_NOWAIT) : -1;
      if (count < 0 && errno != EAGAIN) can_tell_cached_ = false;
      const bool waited = count < std::ssize(out) && offset + std::ssize(out) <= size_;
      for (const ByteRange& later : advisor_.note({offset, offset + std::ssize(out)}, waited))
        ::posix_fadvise(file_.get(), start_ + later.begin, later.end - later.begin, POSIX_FADV_WILLNEED);
      if (count <= 0) count = ::pread(file_.get(), out.data(), out.size(), start_ + offset);
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno != EINTR) fail_to_read();
    }
    return 0;
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return size_; }

 private:
  Descriptor file_;
  std::int64_t start_;
  std::int64_t size_;
  const StopFlag* stop_;
  std::atomic<bool> can_tell_cached_ = true;
  StrideAdvisor advisor_;
};

class MemoryBytes : public ByteSource {
 public:
  MemoryBytes(std::span<const std::byte> bytes, const StopFlag* stop) : bytes_(bytes), stop_(stop) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    if (is_set(stop_) || offset < 0 || offset >= std::ssize(bytes_)) return 0;
    note_position(offset, std::ssize(bytes_));
    const auto rest = bytes_.subspan(static_cast<std::size_t>(offset));
    const std::size_t count = std::min(out.size(), rest.size());
    std::copy_n(rest.begin(), count, out.begin());
    return count;
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return std::ssize(bytes_); }

 private:
  std::span<const std::byte> bytes_;
  const StopFlag* stop_;
};

class StreamBytes : public ByteSource {
 public:
  explicit StreamBytes(std::function<std::size_t(std::span<std::byte>)> pull) : pull_(std::move(pull)) {
    ring_.reserve(kCapacity);
  }

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    while (offset >= end_ && !ended_) {
      const auto at = static_cast<std::size_t>(end_ % kCapacity);
      const std::size_t room = std::min<std::size_t>(kCapacity - at, 1 << 18);
      if (ring_.size() < at + room) ring_.resize(at + room);
      const std::size_t count = pull_({&ring_[at], room});
      end_ += static_cast<std::int64_t>(count);
      ended_ = count == 0;
    }
    if (offset >= end_) return 0;
    if (offset < end_ - kCapacity) {
      throw Problem(ProblemCode::pipe_too_short);
    }
    const std::int64_t at = offset % kCapacity;
    const auto count = static_cast<std::size_t>(std::min({std::ssize(out), end_ - offset, kCapacity - at}));
    std::memcpy(out.data(), ring_.data() + at, count);
    return count;
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return std::nullopt; }

 private:
  static constexpr std::int64_t kCapacity = kPipeMemoryBytes;
  std::function<std::size_t(std::span<std::byte>)> pull_;
  std::vector<std::byte> ring_;
  std::int64_t end_ = 0;
  bool ended_ = false;
};

}  // namespace

std::size_t ByteSource::read(std::int64_t offset, std::span<std::byte> out) {
  std::size_t done = 0;
  while (done < out.size()) {
    const std::size_t count = read_some(offset + static_cast<std::int64_t>(done), out.subspan(done));
    if (count == 0) break;
    done += count;
  }
  return done;
}

std::string ByteSource::text(std::int64_t offset, std::size_t count) {
  std::string out(count, '\0');
  out.resize(read(offset, std::as_writable_bytes(std::span(out))));
  return out;
}

std::optional<double> ByteSource::progress() const {
  const auto total = size();
  if (!total || *total <= 0) return std::nullopt;
  return std::min(
      1.0, static_cast<double>(position_.load(std::memory_order_relaxed)) / static_cast<double>(*total));
}

std::shared_ptr<ByteSource> memory_bytes(std::span<const std::byte> bytes, const StopFlag* stop) {
  return std::make_shared<MemoryBytes>(bytes, stop);
}

std::shared_ptr<ByteSource> stream_bytes(std::function<std::size_t(std::span<std::byte>)> pull) {
  return std::make_shared<StreamBytes>(std::move(pull));
}

std::shared_ptr<ByteSource> open_bytes(const std::string& path, const StopFlag* stop) {
  // Opening a named pipe would otherwise wait for its writer, and `stop` could not end that.
  Descriptor file(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                              : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (file.get() < 0 || ::fstat(file.get(), &status) != 0) {
    throw Problem(ProblemCode::cannot_open, {system_message()});
  }
  if (S_ISDIR(status.st_mode)) throw Problem(ProblemCode::is_folder);
  if (S_ISREG(status.st_mode)) {
    const std::int64_t start = std::max<std::int64_t>(0, ::lseek(file.get(), 0, SEEK_CUR));
    return std::make_shared<FileBytes>(std::move(file), start, status.st_size, stop);
  }
  auto shared = std::make_shared<Descriptor>(std::move(file));
  return stream_bytes(
      [shared, stop](std::span<std::byte> out) { return read_descriptor(shared->get(), out, stop); });
}

}  // namespace line21::dsp
