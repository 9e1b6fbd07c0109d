// Whether a line holds the waveform or anything else.
//
// Each line gives the log-likelihood ratio of the waveform to two alternatives: picture (or noise, or
// nothing), and other data behind the same run-in. Each of the three tends to last, so they are the states of
// a hidden Markov model, and the forward-backward algorithm brings in the lines before and after.
#pragma once

#include <span>

#include "dsp/slicer/fit.h"

namespace line21::dsp {

/// In nats, for the waveform.
struct LineOdds {
  float over_picture = 0;
  float over_data = 0;
};
/// For a line that has no run-in to speak of, one that fits beyond doubt, and one that a search could not
/// read.
constexpr LineOdds kPlainlyNothing = {-30, -5};
constexpr LineOdds kPlainlyThere = {25, 12};
constexpr LineOdds kUnread = {-4, -4};

/// `expected` is what earlier lines lead one to expect, with their noise.
LineOdds weigh(const Fit& fit, const Prior& expected);

/// Whether the line could be believed, were those around it beyond doubt.
bool is_possible(const Fit& fit, const LineOdds& evidence);

/// What the lines so far say that the field carries.
class Presence {
 public:
  void update(const LineOdds& line);

  /// The nats to spare in believing the next line, given `later` ones in order. Negative for disbelief.
  [[nodiscard]] float margin(const LineOdds& line, std::span<const LineOdds> later) const;
  /// Whether no later lines could change the verdict on the next one.
  [[nodiscard]] bool is_settled(const LineOdds& line) const;

 private:
  std::array<float, 3> odds_ = {1, 1, 1};  ///< For the next line: waveform, picture, other data.
};

}  // namespace line21::dsp
