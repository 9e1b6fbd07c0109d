// An Ogg page is "OggS", version 0 (1 byte), flags (1), granule position (8), serial number (4), sequence
// number (4), checksum (4), a count n (1), n lengths (1 each), and the payload.

#include "dsp/io/ogg.h"

#include <algorithm>
#include <cassert>
#include <cstring>

namespace line21::dsp {
namespace {

constexpr std::string_view kCapturePattern{"OggS\0", 5};
constexpr std::size_t kSerialAt = 14;
constexpr std::size_t kSerialBytes = 4;
constexpr std::size_t kPageHeaderBytes = 27;  ///< Up to the lengths.

}  // namespace

PayloadReader::PayloadReader(std::shared_ptr<ByteSource> file) : file_(std::move(file)) {
  if (const std::string head = file_->text(0, kPageHeaderBytes);
      head.size() == kPageHeaderBytes && head.starts_with(kCapturePattern))
    serial_ = head.substr(kSerialAt, kSerialBytes);
  restart(0);
}

void PayloadReader::restart(std::int64_t byte) {
  next_byte_ = byte;
  given_ = 0;
  runs_ = {{0, byte}};
}

/// Where the first whole page header lies in `buffer_`, or npos. The payload may hold the capture pattern by
/// chance, so the stream's serial number must follow.
std::size_t PayloadReader::find_page() const {
  std::size_t page = buffer_.find(kCapturePattern);
  while (page != std::string::npos && (page + kPageHeaderBytes > buffer_.size() ||
                                       buffer_.compare(page + kSerialAt, kSerialBytes, serial_) != 0))
    page = buffer_.find(kCapturePattern, page + 1);
  return page;
}

/// Skips any page headers at `next_byte_`, and reads as far as the next.
std::size_t PayloadReader::read_page(std::span<std::byte> out) {
  constexpr std::size_t kRememberedRuns = 4096;  // `place_after` is asked only of what was given lately.
  for (;;) {
    buffer_.resize(out.size() + kPageHeaderBytes);
    buffer_.resize(file_->read(next_byte_, std::as_writable_bytes(std::span(buffer_))));
    if (const std::size_t page = find_page(); page != 0) {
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
  assert(!runs_.empty());  // `restart` makes one, and one is dropped only to make room for another.
  const auto later = std::ranges::lower_bound(runs_, count, {}, &Run::given);
  const Run& run = later == runs_.begin() ? *later : *(later - 1);
  return run.byte + count - run.given;
}

}  // namespace line21::dsp
