#include "apps/engine/checksum.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <filesystem>
#include <vector>

namespace line21::app {
void Sha256::add(std::string_view bytes) {
  sha256_update(&state_, bytes.size(), reinterpret_cast<const std::uint8_t*>(bytes.data()));
}

std::string Sha256::finish() {
  std::array<std::uint8_t, SHA256_DIGEST_SIZE> digest{};
  sha256_digest(&state_, digest.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string sha256_of(const std::string& path, const dsp::StopFlag* stop) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return "";
  const auto bytes = dsp::open_bytes(path, stop);
  Sha256 sum;
  std::vector<char> block(1 << 16);
  std::int64_t at = 0;
  while (const std::size_t count = bytes->read(at, std::as_writable_bytes(std::span(block)))) {
    sum.add({block.data(), count});
    at += static_cast<std::int64_t>(count);
  }
  return dsp::is_set(stop) ? "" : sum.finish();
}

}  // namespace line21::app
