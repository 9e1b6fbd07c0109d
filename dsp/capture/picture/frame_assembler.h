// Makes numbered frames of a video file's pictures, at whatever rate they come.
#pragma once

#include <deque>
#include <functional>

#include "dsp/capture/picture/picture.h"
#include "dsp/frame_clock.h"

namespace line21::dsp {

/// The top rows of a decoded picture.
struct TimedPicture {
  double time_s = 0;  ///< As a player shows it; NaN if the file does not say.
  std::size_t width = 0;
  std::vector<std::uint16_t> samples;
};
using PictureSource = std::function<std::optional<TimedPicture>()>;

/// Midway between 30 and 60 pictures a second. Above it, each picture stands for one field.
constexpr double kFieldPicturesHz = 45;

/// How long a frame lasts in a file with that many pictures a second. One that is merely labelled 30 or 60
/// has every frame of the original, and plays them a little fast.
double frame_seconds(double picture_rate);

class FrameAssembler {
 public:
  /// With `sought`, the source does not begin at the file's start.
  FrameAssembler(PictureSource source, double picture_rate, bool sought);

  /// If a picture is one field, a frame has the rows of two in turn.
  [[nodiscard]] bool doubled() const { return per_frame_ == 2; }
  std::optional<Picture> next();

 private:
  /// Pictures for each slot, above which a rate conversion has added some. It is clear of a rounded label.
  static constexpr double kSurplusRatio = 1.05;

  bool fetch();

  PictureSource source_;
  int per_frame_;
  double slot_s_;    ///< A slot is the time of one picture: a frame, or if `doubled` a field.
  bool has_copies_;  ///< There are more pictures than slots.
  bool sought_;
  bool ended_ = false;
  FrameClock clock_{0};
  std::deque<TimedPicture> upcoming_;
  std::deque<std::pair<std::int64_t, TimedPicture>> placed_;  ///< Each with its slot.
};

}  // namespace line21::dsp
