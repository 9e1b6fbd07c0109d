// Gives each picture of a video file its place in time, whatever has happened to the timestamps, and has its
// pairs put on their frames.
#pragma once

#include "decoder/carried/display_order.h"
#include "decoder/carried/pair_placer.h"
#include "dsp/frame_clock.h"

namespace line21::decoder {

class CarriedTimeline {
 public:
  /// `frame_s` is the length of a frame in the file's time.
  CarriedTimeline(double frame_s, Carrying carrying, PairPlacer::Sink sink);

  /// In display order.
  void push(CarriedPicture picture);
  /// Gives the fields that remain; of a sparse track, up to `end_s` at least.
  void finish(double end_s);

  [[nodiscard]] Notices notices() const;

 private:
  [[nodiscard]] double mended_time_s() const;
  void time_first();
  void place_first();
  bool judge_first_a_copy(double frames);

  double frame_s_;
  Carrying carrying_;
  PairPlacer placer_;

  std::deque<CarriedPicture> untimed_;  ///< The next to have its time mended, and those that it is judged by.
  std::deque<CarriedPicture> timed_;    ///< The next to be placed, and those that the clock looks ahead to.
  std::optional<CarriedPicture> last_timed_;
  double step_s_ = 0;  ///< How far apart pictures usually are.

  FrameClock clock_;  ///< In half fields, which is finer than any picture rate.
  std::int64_t last_tick_ = -1;

  CarriedPairs last_pairs_;
  int copy_votes_ = 0;  ///< Below 0 if pictures with too many pairs have lately had text of their own.
  std::int64_t copies_ = 0;
};

}  // namespace line21::decoder
