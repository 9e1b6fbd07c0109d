// What has been learnt about one field's encoder and channel, and the reading of lines with it.
#pragma once

#include <optional>

#include "dsp/slicer/fit.h"

namespace line21::dsp {

/// The result of the short cut for clean lines.
struct CleanFit {
  Parameters p{};
  std::uint16_t data = 0;
  float noise = 0;
};

class Track {
 public:
  /// Starts from one line.
  explicit Track(const Fit& fit, const Channel& channel = {});

  /// Reads a line that matches the track so closely that every bit is certain. This is the hot path.
  [[nodiscard]] std::optional<CleanFit> read_clean(const LineView& line) const;
  /// The best fit near the tracked timing, however poor.
  [[nodiscard]] Fit read(const LineView& line) const;

  /// Whether `fit` is the tracked waveform, perhaps damaged, and not noise or picture.
  [[nodiscard]] bool accepts(const Fit& fit) const;
  /// Whether it also fits as well as the track's lines usually do.
  [[nodiscard]] bool explains(const Fit& fit) const;

  void follow(const CleanFit& fit);
  void follow(const Fit& fit);
  void miss() { misses_ = std::min(misses_ + 1, 1000); }

  [[nodiscard]] Prior prior() const;
  [[nodiscard]] const Parameters& mean() const { return mean_; }
  [[nodiscard]] const Channel& channel() const { return channel_; }
  [[nodiscard]] float noise() const { return noise_; }
  [[nodiscard]] float bit_noise() const { return bit_noise_; }
  [[nodiscard]] bool missing() const { return misses_ > 0; }
  /// After several lines with no waveform, the track no longer vouches for a doubtful one.
  [[nodiscard]] bool stale() const { return misses_ >= kStaleMisses; }

 private:
  static constexpr int kStaleMisses = 8;

  [[nodiscard]] bool suspects(const Fit& fit) const;
  void restart(const Fit& fit);
  [[nodiscard]] bool believes_damage(const Fit& fit) const;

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
};

}  // namespace line21::dsp
