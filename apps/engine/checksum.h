// SHA-256 (FIPS 180-4), as sha256sum prints it.
#pragma once

#include <nettle/sha2.h>

#include <string>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::app {

class Sha256 {
 public:
  Sha256() { sha256_init(&state_); }

  void add(std::string_view bytes);
  /// In hexadecimal. Nothing may be added afterwards.
  std::string finish();

 private:
  sha256_ctx state_{};
};

/// Of a regular file. Empty for anything else, or if `stop` is set on the way.
std::string sha256_of(const std::string& path, const dsp::StopFlag* stop = nullptr);

}  // namespace line21::app
