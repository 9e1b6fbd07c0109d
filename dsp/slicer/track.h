// What has been learnt about one field's encoder and channel, and the reading of lines with it.
#pragma once

#include <optional>

#include "dsp/slicer/belief.h"
#include "dsp/slicer/quick_reader.h"

namespace line21::dsp {

class Track {
 public:
  /// Starts from one line.
  explicit Track(const Fit& fit, const Channel& channel = {});

  /// Reads a line whose every bit is clear. Now and then it declines, so that the full fit keeps the track
  /// true.
  [[nodiscard]] std::optional<QuickFit> read_quickly(const LineView& line) const;
  /// Whether a line has too little on it to be the waveform.
  [[nodiscard]] bool is_flat(const LineView& line) const;
  /// Whether a line has something of a run-in where the track's is.
  [[nodiscard]] bool shows_run_in(const LineView& line) const;
  /// The best fit near the tracked timing, however poor.
  [[nodiscard]] Fit read(const LineView& line) const;

  [[nodiscard]] LineOdds weigh(const Fit& fit) const { return dsp::weigh(fit, prior()); }
  /// Whether `fit` has its start bits, and is as good as the track's lines usually are.
  [[nodiscard]] bool explains(const Fit& fit) const;
  /// Whether jitter and noise account for how far `fit` is from the track: in everything, or in its timing.
  [[nodiscard]] bool agrees(const Fit& fit) const;
  [[nodiscard]] bool agrees_in_time(const Fit& fit) const;

  /// One line moves the track a little, however far from it the line is.
  void follow(const QuickFit& fit);
  void follow(const Fit& fit);

  [[nodiscard]] Prior prior() const;
  [[nodiscard]] const Parameters& mean() const { return mean_; }
  [[nodiscard]] const Channel& channel() const { return channel_; }
  [[nodiscard]] float noise() const { return noise_; }
  [[nodiscard]] float bit_noise() const { return bit_noise_; }

 private:
  /// The best fit at any other timing that another encoder might have, before it is refined.
  [[nodiscard]] Fit search_timings(const LineView& line, const Prior& expected) const;
  /// How far each parameter of `fit` is from the track, in standard deviations.
  [[nodiscard]] Parameters deviations(const Fit& fit) const;

  Parameters mean_{};
  Parameters jitter_{};       ///< Variance from line to line, beyond what noise explains.
  Parameters uncertainty_{};  ///< Variance of `mean_`.
  int lines_ = 1;             ///< That had the full fit.
  int noise_lines_ = 1;       ///< That had either fit. Both counts stop at the track's memory.
  float noise_ = 0;
  float bit_noise_ = 0;
  std::array<float, kRunInSlots> run_in_error_{};  ///< Shows which cycles this encoder leaves out.
  Channel channel_;
  QuickReader quick_;
  int quick_lines_ = 0;  ///< Since the last full fit.
};

}  // namespace line21::dsp
