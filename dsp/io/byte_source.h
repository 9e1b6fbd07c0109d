// Bytes by position, from a file or from a pipe's recent past.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "dsp/io/descriptor.h"

namespace line21::dsp {

class ByteSource {
 public:
  ByteSource() = default;
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  /// Reads what is at hand: at least one byte, or none at the end. Threads may share a file, but not a pipe.
  virtual std::size_t read_some(std::int64_t offset, std::span<std::byte> out) = 0;
  /// Unknown for a pipe.
  [[nodiscard]] virtual std::optional<std::int64_t> size() const = 0;

  /// Fills `out`, unless the input ends first.
  std::size_t read(std::int64_t offset, std::span<std::byte> out);
  std::string text(std::int64_t offset, std::size_t count);

  [[nodiscard]] bool live() const { return !size(); }
  /// The share of a file that lies before the last read. Any thread may ask.
  [[nodiscard]] std::optional<double> progress() const;

 protected:
  void note_position(std::int64_t offset, std::int64_t size) {
    // Seldom, as each store takes the object out of the other threads' caches.
    if (std::abs(offset - position_.load(std::memory_order_relaxed)) > size / 256)
      position_.store(offset, std::memory_order_relaxed);
  }

 private:
  std::atomic<std::int64_t> position_ = 0;
};

/// Opens a file, a named pipe, or standard input for "-".
std::shared_ptr<ByteSource> open_bytes(const std::string& path, const StopFlag* stop = nullptr);

/// Makes memory that is someone else's look like a file.
std::shared_ptr<ByteSource> memory_bytes(std::span<const std::byte> bytes, const StopFlag* stop);

constexpr std::int64_t kPipeMemoryBytes = 24 << 20;

/// Makes a stream look like a file, of which the last `kPipeMemoryBytes` can be read again.
/// `pull` returns at least one byte, or none at the end.
std::shared_ptr<ByteSource> stream_bytes(std::function<std::size_t(std::span<std::byte>)> pull);

}  // namespace line21::dsp
