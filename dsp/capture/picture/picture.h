// The top rows of one frame of digitised video, and what each row holds.
#pragma once

#include <optional>
#include <vector>

#include "dsp/slicer/fit.h"

namespace line21::dsp {

/// A row that holds both fields, less the share of another row that holds only one of them.
struct Unmixing {
  int row = 0;
  int other = 0;
  float share = 0;
};

/// The slicer's fit to one row.
struct RowWaveform {
  static constexpr std::uint16_t kNull = 0x8080;

  std::uint16_t data = 0;  ///< The first byte low.
  bool good = false;       ///< Its parity holds.
  float noise = 0;         ///< Mean square misfit over the squared swing.
  float swing = 0;
  float period = 1;      ///< A bit's length over that of the picture's scale.
  float start_bits = 0;  ///< From the row's first sample to the rise of the third start bit.

  [[nodiscard]] bool busy() const { return good && data != kNull; }
};

inline bool has_good_parity(const std::optional<RowWaveform>& waveform) { return waveform && waveform->good; }

class Picture {
 public:
  Picture(std::int64_t frame, std::vector<std::uint16_t> samples, std::size_t width);

  [[nodiscard]] std::int64_t frame() const { return frame_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] int rows() const { return static_cast<int>(searched_.size()); }
  [[nodiscard]] std::span<const std::uint16_t> values(int number) const {
    return std::span(samples_).subspan(static_cast<std::size_t>(number) * width_, width_);
  }
  [[nodiscard]] Samples row(int number) const { return {std::as_bytes(values(number)), SampleFormat::u16}; }
  /// In the rows that both have.
  [[nodiscard]] bool same_as(const Picture& other) const;

  /// Says how many bits the width holds. What was seen at another scale is forgotten.
  void set_scale(double width_bits);
  [[nodiscard]] double bit_samples() const { return static_cast<double>(width_) / width_bits_; }

  /// The waveform on that row, if any. Each row is searched only once.
  const std::optional<RowWaveform>& waveform(int number);
  [[nodiscard]] std::optional<RowWaveform> waveform(const Unmixing& unmixing) const;
  [[nodiscard]] std::vector<float> unmixed(const Unmixing& unmixing) const;

 private:
  [[nodiscard]] std::optional<RowWaveform> search_row(Samples samples) const;

  std::int64_t frame_;
  std::vector<std::uint16_t> samples_;
  std::size_t width_;
  double width_bits_ = 1;
  std::vector<std::optional<std::optional<RowWaveform>>>
      searched_;  ///< For each row: empty until it is searched.
};

}  // namespace line21::dsp
