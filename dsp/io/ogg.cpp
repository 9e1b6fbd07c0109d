#include "dsp/io/ogg.h"

#include <algorithm>
#include <cstring>

namespace line21::dsp {
namespace {

// A page: "OggS", version 0, flags, position (8), serial number (4), count (4), checksum (4), n, and n
// lengths.
constexpr std::string_view kCapturePattern{"OggS\0", 5};
constexpr std::size_t kSerialAt = 14;
constexpr std::size_t kPageHeaderBytes = 27;

}  // namespace

PayloadReader::PayloadReader(std::shared_ptr<ByteSource> file) : file_(std::move(file)) {
  if (const std::string head = file_->text(0, kPageHeaderBytes);
      head.size() == kPageHeaderBytes && head.starts_with(kCapturePattern))
    serial_ = head.substr(kSerialAt, 4);
  restart(0);
}

void PayloadReader::restart(std::int64_t byte) {
  next_byte_ = byte;
  given_ = 0;
  runs_ = {{0, byte}};
}

std::size_t PayloadReader::read_page(std::span<std::byte> out) {
  constexpr std::size_t kRememberedRuns = 4096;
  for (;;) {
    buffer_.resize(out.size() + kPageHeaderBytes);
    buffer_.resize(file_->read(next_byte_, std::as_writable_bytes(std::span(buffer_))));
    std::size_t page = buffer_.find(kCapturePattern);
    while (page != std::string::npos &&
           (page + kPageHeaderBytes > buffer_.size() || buffer_.compare(page + kSerialAt, 4, serial_) != 0))
      page = buffer_.find(kCapturePattern, page + 1);
    if (page != 0) {
      const std::size_t count = std::min({page, buffer_.size(), out.size()});
      std::memcpy(out.data(), buffer_.data(), count);
      return count;
    }
    next_byte_ += static_cast<std::int64_t>(kPageHeaderBytes) +
                  static_cast<unsigned char>(buffer_[kPageHeaderBytes - 1]);
    if (runs_.size() == kRememberedRuns) runs_.pop_front();
    runs_.push_back({given_, next_byte_});
  }
}

std::size_t PayloadReader::read_some(std::span<std::byte> out) {
  const std::size_t count = is_ogg() ? read_page(out) : file_->read_some(next_byte_, out);
  next_byte_ += static_cast<std::int64_t>(count);
  given_ += static_cast<std::int64_t>(count);
  return count;
}

std::int64_t PayloadReader::place_after(std::int64_t count) const {
  const auto later = std::ranges::lower_bound(runs_, count, {}, &Run::given);
  const Run& run = later == runs_.begin() ? *later : *(later - 1);
  return run.byte + count - run.given;
}

}  // namespace line21::dsp
