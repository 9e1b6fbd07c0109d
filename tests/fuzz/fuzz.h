// Shared by the libFuzzer targets. A parser may refuse its input, but only with std::runtime_error.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "apps/engine/run.h"
#include "tests/support/memory.h"

namespace line21::test {

inline std::shared_ptr<MemoryFile> file_of(const std::uint8_t* data, std::size_t size) {
  return std::make_shared<MemoryFile>(std::string(reinterpret_cast<const char*>(data), size));
}

template <typename Action>
int survive(Action action) {
  try {
    action();
  } catch (const std::runtime_error&) {
    return 0;
  }
  return 0;
}

/// Decodes the bytes as an input of `kind`. Only the first frames, as a few bytes can stand for hours.
inline int decode_as(const char* kind, const std::uint8_t* data, std::size_t size,
                     app::InputOptions options = {}) {
  options.kind = kind;
  options.piece = app::Piece::of_frames(0, 600);
  options.threads = 1;
  app::Decoding decoding;
  decoding.repair = true;
  decoding.fields = decoder::FieldPolicy::automatic;
  return survive([&] { app::run({{{"-", options, file_of(data, size)}}, decoding}); });
}

}  // namespace line21::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);
