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
  /// Whether a line is worth the full fit: after a long absence, only if it has something of a run-in.
  [[nodiscard]] bool may_hold(const LineView& line) const {
    return !stale() || quick_.tone(line, mean_) > kFaintestTone;
  }
  /// The best fit near the tracked timing, however poor.
  [[nodiscard]] Fit read(const LineView& line) const;

  [[nodiscard]] Evidence weigh(const Fit& fit) const { return dsp::weigh(fit, prior()); }
  /// Whether `fit` is as good as the track's lines usually are.
  [[nodiscard]] bool explains(const Fit& fit) const;

  void follow(const QuickFit& fit);
  void follow(const Fit& fit);
  void miss() { misses_ = std::min(misses_ + 1, 1000); }

  [[nodiscard]] Prior prior() const;
  [[nodiscard]] const Parameters& mean() const { return mean_; }
  [[nodiscard]] const Channel& channel() const { return channel_; }
  [[nodiscard]] float noise() const { return noise_; }
  [[nodiscard]] float bit_noise() const { return bit_noise_; }
  [[nodiscard]] bool missing() const { return misses_ > 0; }
  /// After several lines with no waveform, another waveform may take its place.
  [[nodiscard]] bool stale() const { return misses_ >= kStaleMisses; }

 private:
  static constexpr int kStaleMisses = 8;
  static constexpr float kFaintestTone = 0.3F;

  void restart(const Fit& fit);

  Parameters mean_{};
  Parameters jitter_{};       ///< Variance from line to line, beyond what noise explains.
  Parameters uncertainty_{};  ///< Variance of `mean_`.
  int lines_ = 0;             ///< Since the last splice.
  int noise_lines_ = 1;
  int misses_ = 0;  ///< Counts lines with no waveform, and is halved by each sound one.
  float noise_ = 0;
  float bit_noise_ = 0;
  std::array<float, kRunInSlots> run_in_error_{};  ///< Shows which cycles this encoder leaves out.
  Channel channel_;
  QuickReader quick_;
  int quick_lines_ = 0;  ///< Since the last full fit.
};

}  // namespace line21::dsp
