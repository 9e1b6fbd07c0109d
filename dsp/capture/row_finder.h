// Finds the rows of a digitised picture that hold lines 21 and 284.
//
// Cards and editors put them on different rows, but in a woven frame 284 is always below 21. Scaling can
// smear each into its neighbours, so rows that merely copy another are told from the other field.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "dsp/slicer/fit.h"

namespace line21::dsp {

/// The top rows of one frame.
class Picture {
 public:
  Picture(std::int64_t frame, std::vector<std::byte> samples, std::size_t width, double samples_per_bit);

  [[nodiscard]] std::int64_t frame() const { return frame_; }
  [[nodiscard]] int rows() const { return static_cast<int>(looked_.size()); }
  [[nodiscard]] Samples row(int number) const;

  struct Sighting {
    std::uint16_t data = 0;
    float noise = 0;
    float swing = 0;
  };
  /// The waveform on that row, if any. Each row is searched only once.
  const std::optional<Sighting>& look(int number);

 private:
  std::int64_t frame_;
  std::vector<std::byte> samples_;
  std::size_t width_;
  double samples_per_bit_;
  std::vector<std::optional<std::optional<Sighting>>> looked_;
};

/// The rows of field 1 and field 2; negative for none.
using CaptionRows = std::array<int, 2>;

class RowFinder {
 public:
  static constexpr int kSearchedRows = 48;
  static constexpr std::size_t kLookAheadFrames = 12;

  /// `usual` are the raster's standard rows, used until a waveform is seen.
  explicit RowFinder(CaptionRows usual) : rows_(usual) {}

  /// The rows for the first of `pictures`, judged with the help of those that follow.
  CaptionRows choose(std::deque<Picture>& pictures);
  [[nodiscard]] bool found() const { return found_; }

 private:
  [[nodiscard]] bool still_right(Picture& picture) const;
  /// Whether two rows carry different data, the same data, or nothing to tell by.
  std::optional<bool> distinct(std::deque<Picture>& pictures, int one, int other);

  CaptionRows rows_;
  bool found_ = false;
  std::map<std::pair<int, int>, bool> distinct_;
};

}  // namespace line21::dsp
