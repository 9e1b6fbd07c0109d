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
  pairs,        ///< The `CarriedPair`s of one picture, in display order.
  damage,       ///< What is wrong near that time, from `write_problem`.
  end,          ///< With the time at which the last packet ends, and as JSON any "programme" that follows, or
                ///< the "byte" after which the video was lost.
  refusal       ///< Why the file cannot be read, from `write_problem`.
};

struct Header {
  Message message = Message::end;
  std::uint32_t width = 0;
  std::uint64_t size = 0;
  double time_s = 0;
  double duration_s = 0;
};

constexpr int kLargestSide = 16384;
/// An MXF VBI track comes as pictures of two rows, which as a rule are BT.601's active samples.
constexpr int kSampledLineWidth = 720;
/// Months. A later time is damage.
constexpr double kLongestS = 1e7;

/// A problem as JSON. Both ends are of one version, so they number the codes alike.
std::string write_problem(const Problem& problem);
Problem read_problem(const std::string& payload);

}  // namespace line21::video
