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

  /// For a picture that shows from `begin` to `end`, which count frames.
  void place(const CarriedPairs& pairs, double begin, double end);
  /// Pictures are missing before one that shows at `begin`.
  void mark_lost_before(double begin);
  /// Gives the fields before `frame`. No pair can be placed there afterwards.
  void send_until(std::int64_t frame);
  /// Also gives the pairs that are still waiting.
  void finish(std::int64_t frame);

  [[nodiscard]] Notices notices() const { return late_ ? Notices{*late_} : Notices(); }

 private:
  struct Side {
    std::deque<ReceivedPair> queue;
    std::int64_t next_frame = 0;
    bool seen = false;
  };

  void catch_up(int side, std::int64_t frame);

  Carrying carrying_;
  Sink sink_;
  std::array<Side, 2> sides_;
  std::int64_t index_ = 0;  ///< The next field to give.
  /// Once a picture has carried nothing, pairs may come in bunches, and so many are kept in hand for the
  /// next.
  std::int64_t reserve_frames_ = 0;
  std::optional<Notice> late_;
};

}  // namespace line21::decoder
