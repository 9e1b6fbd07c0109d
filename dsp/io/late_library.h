// Libraries that are loaded only when an input needs them. With the six codecs that libsndfile brings, these
// two would be a quarter of the time that it takes to start.
#pragma once

#include <cstdint>

namespace line21::dsp {

enum class LateLibrary : std::uint8_t { sndfile, sqlite };

/// Throws if the library is not installed.
void* find_late(LateLibrary library, const char* function);

}  // namespace line21::dsp

/// A function of a late library, with the type that its header declares. Each use looks it up once.
#define LINE21_LATE(library, function)                                                                 \
  [] {                                                                                                 \
    static void* const address = line21::dsp::find_late(line21::dsp::LateLibrary::library, #function); \
    return reinterpret_cast<decltype(&(function))>(address);                                           \
  }()
