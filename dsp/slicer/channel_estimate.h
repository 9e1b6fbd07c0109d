// Least-squares estimation of the channel from the run-in and from decided bits.
#pragma once

#include <array>
#include <vector>

#include "dsp/echo.h"
#include "dsp/slicer/fit.h"

namespace line21::dsp {

class ChannelEstimator {
 public:
  /// A filter must explain the whole line. Echoes are better told from the data alone, because an echo
  /// shifts the run-in's phase just as another encoder would.
  enum class Part : std::uint8_t { whole, data };
  explicit ChannelEstimator(Part part) : part_(part) {}

  /// Adds a line, with the timing and bits of `fit`.
  void add(const LineView& line, const Fit& fit);

  /// The filter that best turns the sent waveforms into the received ones, in units of the fits' swing.
  [[nodiscard]] Taps taps() const;
  /// The few distinct echoes that explain most of it.
  [[nodiscard]] std::vector<Echo> echoes() const;

 private:
  Part part_;
  // The normal equations.
  std::array<double, std::size_t{kTaps} * kTaps> sent_by_sent_{};
  std::array<double, kTaps> sent_by_received_{};
};

}  // namespace line21::dsp
