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

/// A row that holds both fields, less the share of another row that holds only one of them.
struct Unmixing {
  int row = 0;
  int other = 0;
  float share = 0;
};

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
  [[nodiscard]] std::optional<Sighting> look(const Unmixing& unmixing) const;
  [[nodiscard]] std::vector<float> unmixed(const Unmixing& unmixing) const;

 private:
  [[nodiscard]] std::optional<Sighting> examine(Samples samples) const;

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
  /// Set if one of the chosen rows must be read so.
  [[nodiscard]] const std::optional<Unmixing>& unmixing() const { return unmixing_; }

 private:
  [[nodiscard]] bool still_right(Picture& picture) const;
  /// Whether two rows carry different data, the same data, or nothing to tell by.
  std::optional<bool> distinct(std::deque<Picture>& pictures, int one, int other);

  CaptionRows rows_;
  bool found_ = false;
  std::optional<Unmixing> unmixing_;
  std::int64_t next_unmixing_frame_ = 0;
  std::map<std::pair<int, int>, bool> distinct_;
};

}  // namespace line21::dsp
