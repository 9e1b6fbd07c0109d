// A multiplicative (Fibonacci) hash: the multiplier is 2^64 over the golden ratio.
#pragma once

#include <cstdint>

namespace line21::decoder {

/// Adds `value` to a hash, for tables of what a stream has said.
constexpr std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  hash = (hash + value + 1) * 0x9E3779B97F4A7C15U;
  return hash ^ hash >> 29U;
}

}  // namespace line21::decoder
