#pragma once

#include <algorithm>
#include <cstring>
#include <string>

#include "dsp/io/byte_source.h"

namespace line21::test {

/// A file in memory: `bytes`, `repeats` times over.
class MemoryFile : public dsp::ByteSource {
 public:
  explicit MemoryFile(std::string bytes, std::int64_t repeats = 1)
      : bytes_(std::move(bytes)), repeats_(repeats) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    if (offset >= *size()) return 0;
    const auto at = static_cast<std::size_t>(offset) % bytes_.size();
    const std::size_t count = std::min(out.size(), bytes_.size() - at);
    std::memcpy(out.data(), &bytes_[at], count);
    bytes_read += static_cast<std::int64_t>(count);
    return count;
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return std::ssize(bytes_) * repeats_; }

  std::atomic<std::int64_t> bytes_read = 0;

 private:
  std::string bytes_;
  std::int64_t repeats_;
};

}  // namespace line21::test
