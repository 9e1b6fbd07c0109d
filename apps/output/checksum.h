// SHA-256 (FIPS 180-4), as sha256sum prints it, and what else an archive records of a result.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::app {

class Sha256 {
 public:
  void add(std::string_view bytes);
  /// In hexadecimal. Nothing may be added afterwards.
  std::string finish();

 private:
  void compress(const char* block);

  std::array<std::uint32_t, 8> state_ = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                         0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
  std::string pending_;
  std::uint64_t length_ = 0;
};

/// Of a regular file. Empty for anything else, or if `stop` is set on the way.
std::string sha256_of(const std::string& path, const dsp::StopFlag* stop = nullptr);

/// Such as 2026-01-31T12:00:00Z.
std::string date_now();

}  // namespace line21::app
