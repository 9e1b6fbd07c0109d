// What line21 and its video helper say to each other.
//
// FFmpeg's libraries take 100 ms and more to load, and a damaged file can crash them, so they run in a
// program of their own. Its standard input is the file, and its one argument a JSON request: `programme`,
// `rows`, `start_s`, `threads`, `wants_waveform`, `version`. It writes messages, each a header and a payload,
// beginning with a description.
#pragma once

#include <cstdint>

#include "dsp/problem.h"

namespace line21::video {

enum class Message : std::uint32_t {
  description,  ///< JSON.
  picture,      ///< Rows of `width` 16-bit samples.
  pairs,        ///< The `CarriedPair`s of one packet, in coding order.
  damage,       ///< What FFmpeg said.
  end,          ///< With the time at which the last packet ends.
  refusal       ///< Why the file cannot be read, from `write_refusal`.
};

struct Header {
  Message message = Message::end;
  std::uint32_t width = 0;
  std::uint64_t size = 0;
  double time_s = 0;
};

constexpr int kLargestSide = 16384;

/// A problem as JSON. Both ends are of one version, so they number the codes alike.
std::string write_refusal(const Problem& problem);
Problem read_refusal(const std::string& payload);

}  // namespace line21::video
