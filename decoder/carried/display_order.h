// Puts pictures into the order in which they are shown.
//
// Timestamps cannot be relied on for that: AVI, ASF, bare streams and their copies have only decoding times,
// and a program stream stamps only some pictures. But every picture states its place among its neighbours, as
// MPEG-2's temporal_reference or the picture order count of H.264 and HEVC.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

struct PictureOrder {
  std::int64_t group = 0;  ///< Rises each time that the count starts again.
  std::int64_t count = 0;

  auto operator<=>(const PictureOrder&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
};

struct CarriedPicture {
  double time_s = 0;      ///< The container's; NaN if it has none.
  double duration_s = 0;  ///< How long it should be showing. It may be wrong, and times overrule it.
  CarriedPairs pairs{};
  std::optional<PictureOrder> order{};
  bool of_whole_group = false;  ///< As in `CaptionData`.
};

/// Times that are further apart than this belong to no one cluster of reordered pictures.
constexpr double kReorderS = 1;

/// How far ahead is looked: twice the longest run of B pictures, for those that are coded as fields.
constexpr std::size_t kReorderPictures = 66;

class DisplayOrder {
 public:
  /// The next picture to be shown, with its display time. `source` gives them in coding order.
  std::optional<CarriedPicture> next(const std::function<std::optional<CarriedPicture>()>& source);

 private:
  std::size_t pictures_before_join();
  [[nodiscard]] std::size_t cluster_size(std::size_t most) const;

  std::deque<CarriedPicture> coded_;
  std::deque<CarriedPicture> shown_;
};

}  // namespace line21::decoder
