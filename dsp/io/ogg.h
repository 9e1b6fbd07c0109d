// The payload of an Ogg stream, from any byte on. Pages are found by their capture pattern, so reading can
// start within one.
//
// libogg cannot serve: it gives only whole pages whose checksum holds. One wrong bit, or a file that is cut
// short, would cost up to 64 KiB, where FLAC's own checks lose one frame. And a seek, which lands in
// mid-page, must know the place in the file of each byte that it is given.
#pragma once

#include <deque>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// Reads a file's bytes in order, less any page headers, and remembers where they came from.
class PayloadReader {
 public:
  explicit PayloadReader(std::shared_ptr<ByteSource> file);

  [[nodiscard]] bool is_ogg() const { return !serial_.empty(); }
  void restart(std::int64_t byte);
  /// At least one byte, or none at the end.
  std::size_t read_some(std::span<std::byte> out);

  /// How many bytes have been given since `restart`.
  [[nodiscard]] std::int64_t given() const { return given_; }
  /// The place in the file just after the first `count` of them.
  [[nodiscard]] std::int64_t place_after(std::int64_t count) const;
  [[nodiscard]] std::int64_t next_byte() const { return next_byte_; }

 private:
  /// Payload that lies together in the file.
  struct Run {
    std::int64_t given;  ///< How many bytes came before it.
    std::int64_t byte;   ///< Its place in the file.
  };

  [[nodiscard]] std::size_t find_page() const;
  std::size_t read_page(std::span<std::byte> out);

  std::shared_ptr<ByteSource> file_;
  std::string serial_;  ///< Of the first page's stream; empty if the file is not Ogg.
  std::int64_t next_byte_ = 0;
  std::int64_t given_ = 0;
  std::deque<Run> runs_;
  std::string buffer_;
};

}  // namespace line21::dsp
