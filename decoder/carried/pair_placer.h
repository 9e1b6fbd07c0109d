// From pairs that come with pictures, at any rate and in any bunches, to one pair a field.
//
// Time is the pictures', and never the count of pairs. A pair follows its field's last one. Where more come
// than there are fields, nulls give way, and all else waits its turn.
#pragma once

#include <deque>
#include <functional>

#include "decoder/carried/caption_data.h"
#include "dsp/notice.h"

namespace line21::decoder {

/// How a stream of pictures comes by its pairs.
enum class Carrying : std::uint8_t {
  steady,  ///< For every field, so one that has none was not captured.
  sparse   ///< Only where there is data, and nulls are meant in between.
};

class PairPlacer {
 public:
  using Sink = std::function<void(const ReceivedPair&)>;
  /// Film and DVD bring pairs in bunches, up to this late.
  static constexpr std::int64_t kSlackFrames = 2;

  PairPlacer(Carrying carrying, Sink sink) : carrying_(carrying), sink_(std::move(sink)) {}

  /// For a picture that shows between those times.
  void place(const CarriedPairs& pairs, double begin_frames, double end_frames);
  /// Pictures are missing before one that shows at that time.
  void mark_lost_before(double begin_frames);
  /// Gives the fields before `frame`. No pair can be placed there afterwards.
  void send_until(std::int64_t frame);
  /// Also gives the pairs that are still waiting.
  void finish(std::int64_t frame);

  [[nodiscard]] Notices notices() const;

 private:
  struct Side {
    std::deque<ReceivedPair> queue;
    std::int64_t next_frame = 0;
    bool seen = false;
    bool sends_nulls = false;
    Bytes last_bytes{};            ///< The last pair that was queued,
    double last_begin_frames = 0;  ///< the time of its picture,
    bool null_dropped = false;     ///< and whether a null has given way since.
  };

  void catch_up(int side, std::int64_t frame);
  void pass_unused(int side, std::int64_t end_frame);
  void place_side(int side, const CarriedPairs& pairs, double begin_frames, double end_frames);
  void queue(int side, Bytes bytes);

  Carrying carrying_;
  Sink sink_;
  std::array<Side, 2> sides_;
  std::int64_t index_ = 0;  ///< The next field to give.
  /// Once a picture has carried nothing, pairs may come in bunches, and so many are kept in hand for the
  /// next.
  std::int64_t reserve_frames_ = 0;
  std::int64_t late_count_ = 0;
  FrameRange late_frames_;
};

}  // namespace line21::decoder
