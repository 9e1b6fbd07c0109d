// Follows the rows of a digitised picture that hold lines 21 and 284.
//
// Cards and editors put them on different rows, but in a woven frame 284 is always below 21. Scaling and
// deinterlacing copy each into its neighbours, so rows that merely copy another are told from the other
// field.
#pragma once

#include <array>
#include <cmath>
#include <map>

#include "dsp/capture/picture/row_evidence.h"

namespace line21::dsp {

/// The rows of field 1 and field 2; negative for none.
using CaptionRows = std::array<int, 2>;

struct Raster {
  CaptionRows usual = {-1, -1};  ///< Where its standard puts the lines, if it has one.
  double width_bits = 0;         ///< How many bits the width holds, unless the run-in says otherwise.
  bool scale_given = false;
  int searched_rows = 0;
  double row_scale = 1;  ///< Rows for each of an unscaled frame.
};

class RowFinder {
 public:
  explicit RowFinder(const Raster& raster)
      : raster_(raster), rows_(raster.usual), width_bits_(raster.width_bits) {}

  /// The rows for the first of `pictures`, judged with the help of those that follow.
  CaptionRows choose(Pictures& pictures);
  /// For rows that are already known: takes only the scale from the run-in.
  void fit_scale(Pictures& pictures, int row);

  [[nodiscard]] bool found() const { return found_; }
  [[nodiscard]] double width_bits() const { return width_bits_; }
  /// Set if one of the chosen rows must be read so.
  [[nodiscard]] const std::optional<Unmixing>& unmixing() const { return unmixing_; }

 private:
  [[nodiscard]] int scaled(double rows) const {
    return static_cast<int>(std::ceil(rows * raster_.row_scale));
  }
  void set_scale(Pictures& pictures, double width_bits);
  [[nodiscard]] bool still_right(Picture& picture) const;
  [[nodiscard]] std::optional<CaptionRows> displaced_rows(Pictures& pictures) const;
  std::vector<int> candidate_rows(Pictures& pictures);
  bool try_another_scale(Pictures& pictures, std::size_t index);
  std::vector<RowScore> rank(Pictures& pictures);
  bool is_other_service(Pictures& pictures, int row) const;
  /// Whether two rows carry different data, the same data, or nothing to tell by.
  std::optional<bool> distinct(Pictures& pictures, int one, int other);
  std::optional<int> find_partner(Pictures& pictures, const std::vector<RowScore>& scores);
  CaptionRows place_lone(Pictures& pictures, int row);
  bool other_field_is_silent(Pictures& pictures, const std::vector<RowScore>& scores);

  Raster raster_;
  CaptionRows rows_;
  double width_bits_;
  bool found_ = false;
  std::int64_t scaled_frame_ = -1;  ///< The last on which another scale was looked for.
  std::optional<Unmixing> unmixing_;
  std::int64_t next_unmixing_frame_ = 0;
  std::map<std::pair<int, int>, bool> distinct_;
  int lone_hint_ = 0;               ///< The sum of `field_hint` for a lone row,
  std::int64_t hinted_frame_ = -1;  ///< up to this frame.
};

}  // namespace line21::dsp
