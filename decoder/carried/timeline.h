// Puts carried pairs on their frames: from the order in which pictures are coded to that in which they are
// shown, and from pictures at any rate to one pair a field.
#pragma once

#include <deque>
#include <functional>

#include "decoder/carried/user_data.h"
#include "dsp/frame_clock.h"

namespace line21::decoder {

struct CarriedPicture {
  double time_s = 0;  ///< When it is shown; NaN if that is not known.
  CarriedPairs pairs;
};

class CarriedTimeline {
 public:
  using Sink = std::function<void(const ReceivedPair&)>;

  /// `frame_s` is the length of a frame in the file's time. A `sparse` track has packets only where it has
  /// data, and nulls between them.
  CarriedTimeline(double frame_s, bool sparse, Sink sink)
      : frame_s_(frame_s), sparse_(sparse), sink_(std::move(sink)) {}

  /// In coding order.
  void push(CarriedPicture picture);
  /// Gives the fields that remain, up to `end_s` at least.
  void finish(double end_s);

 private:
  void sort_in(double next_time_s);
  void show_first();
  [[nodiscard]] bool untimed_is_next(double usual_s) const;
  void place_first();
  void mark_lost_before(std::int64_t frame);
  void queue_pair(const CarriedPair& pair, std::int64_t frame);
  void send_until(std::int64_t frame);

  double frame_s_;
  bool sparse_;
  Sink sink_;

  std::deque<CarriedPicture> coded_;    ///< The latest, whose time the next must confirm.
  std::deque<CarriedPicture> sorted_;   ///< By time.
  std::deque<CarriedPicture> untimed_;  ///< With a bad time: they fill the next hole.
  std::deque<CarriedPicture> shown_;    ///< The next to be placed, and those that the clock looks ahead to.
  std::optional<double> coded_s_;
  std::optional<double> shown_s_;
  double step_s_ = 0;  ///< How far apart pictures usually are.
  int untimed_age_ = 0;
  bool starts_untimed_ = false;

  FrameClock clock_{0};  ///< In half fields, which is finer than any picture rate.
  std::int64_t last_tick_ = -1;
  std::array<std::deque<ReceivedPair>, 2> queues_;
  std::array<std::int64_t, 2> next_frames_{};
  std::array<bool, 2> seen_{};
  std::int64_t index_ = 0;
};

}  // namespace line21::decoder
