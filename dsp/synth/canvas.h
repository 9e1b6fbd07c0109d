// Draws the parts of a video line onto samples. Times are microseconds and levels IRE.
#pragma once

#include <optional>
#include <span>

#include "dsp/ntsc.h"
#include "dsp/pair.h"

namespace line21::dsp {

/// The quantities of Table 2. The defaults are nominal.
struct Waveform {
  double a_us = kRunInUs;
  std::optional<double> b_us;  ///< 6.5 D unless set.
  std::optional<double> c_us;  ///< 2 D unless set.
  double d_us = kBitUs;
  double rise_us = 0.24;
  double fall_us = 0.24;
  double high_ire = 50;
  double low_ire = 0;
  std::optional<double> run_in_high_ire;  ///< As the data unless set.
  std::optional<double> run_in_low_ire;
  int run_in_cycles = 7;  ///< Fewer leaves out the first ones.
};

class Canvas {
 public:
  static constexpr double kSyncEdgeUs = 0.14;  ///< The 10-90 % time of sync and blanking.

  /// Time 0 lies at sample `origin`, which need not be whole or inside `samples`.
  Canvas(std::span<float> samples, double samples_per_us, double origin)
      : samples_(samples), samples_per_us_(samples_per_us), origin_(origin) {}

  /// Adds a level between two half-amplitude points, with raised-cosine edges of these 10-90 % times.
  void pulse(double from_us, double to_us, double ire, double rise_us = kSyncEdgeUs,
             double fall_us = kSyncEdgeUs);
  /// Adds `ire` x (offset - cos) of a tone that is at a trough at `trough_us`.
  void tone(double from_us, double to_us, double ire, double offset, double period_us, double trough_us);
  void caption(const Waveform& waveform, Bytes bytes);
  /// Replaces the signal, as a dropout does.
  void fill(double from_us, double to_us, double ire);

 private:
  [[nodiscard]] std::size_t index(double time_us) const;
  [[nodiscard]] double time_us(std::size_t sample) const {
    return (static_cast<double>(sample) - origin_) / samples_per_us_;
  }

  std::span<float> samples_;
  double samples_per_us_;
  double origin_;
};

}  // namespace line21::dsp
