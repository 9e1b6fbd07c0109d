#include "decoder/carried/timeline.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <utility>

#include "decoder/formats/carriage.h"

namespace line21::decoder {
namespace {

constexpr double kNoTime = std::numeric_limits<double>::quiet_NaN();
/// No codec shows a picture further than these from its neighbours in coding order.
constexpr std::size_t kReorderPictures = 20;
constexpr double kReorderS = 1;
/// The clock counts half fields.
constexpr int kTicksPerFrame = 4;
/// The usual step is a moving average over about this many pictures, which evens out pulldown.
constexpr double kStepPictures = 16;
/// With 3:2 pulldown a step is half as long again as the one before. A longer one has lost a picture.
constexpr double kHoleSteps = 1.75;
/// Film and DVD bring pairs in bunches, up to this late.
constexpr std::int64_t kSlackFrames = 2;

}  // namespace

void CarriedTimeline::push(CarriedPicture picture) {
  const double time_s = picture.time_s;
  if (!coded_.empty()) sort_in(time_s);
  coded_.push_back(std::move(picture));
}

void CarriedTimeline::sort_in(double next_time_s) {
  CarriedPicture picture = std::move(coded_.front());
  coded_.pop_front();
  const auto near = [](double a, double b) { return std::abs(a - b) < kReorderS; };
  const bool jumps = !sparse_ && !near(picture.time_s, coded_s_.value_or(0));
  if (std::isnan(picture.time_s) || (jumps && !near(picture.time_s, next_time_s))) {
    starts_untimed_ = starts_untimed_ || !coded_s_;
    untimed_.push_back(std::move(picture));
  } else {
    while (jumps && !sorted_.empty()) show_first();
    coded_s_ = picture.time_s;
    sorted_.insert(std::ranges::upper_bound(sorted_, picture.time_s, {}, &CarriedPicture::time_s),
                   std::move(picture));
  }
  while (sorted_.size() + untimed_.size() > kReorderPictures) show_first();
}

/// A picture with no time fills the first hole among the others, or goes when it has waited too long for one.
bool CarriedTimeline::untimed_is_next(double usual_s) const {
  if (untimed_.empty()) return false;
  if (sorted_.empty() || std::cmp_greater(untimed_age_, 2 * kReorderPictures)) return true;
  return shown_s_ ? sorted_[0].time_s - *shown_s_ > kHoleSteps * usual_s : starts_untimed_;
}

void CarriedTimeline::show_first() {
  const double usual_s = step_s_ > 0 ? step_s_ : frame_s_;
  untimed_age_ = untimed_.empty() ? 0 : untimed_age_ + 1;
  const bool untimed = untimed_is_next(usual_s);
  auto& from = untimed ? untimed_ : sorted_;
  assert(!from.empty());  // It is called only while one of the two has a picture.
  if (untimed)
    from[0].time_s = shown_s_ ? *shown_s_ + usual_s : (sorted_.empty() ? 0 : sorted_[0].time_s - usual_s);
  const double step_s = from[0].time_s - shown_s_.value_or(kNoTime);
  if (step_s > 0 && step_s < kReorderS)
    step_s_ = step_s_ > 0 ? step_s_ + (step_s - step_s_) / kStepPictures : step_s;
  shown_s_ = from[0].time_s;
  shown_.push_back(std::move(from[0]));
  from.pop_front();
  if (shown_.size() == FrameClock::kStampsAhead) place_first();
}

void CarriedTimeline::place_first() {
  std::vector<double> stamps;
  for (const CarriedPicture& picture : shown_) stamps.push_back(picture.time_s / frame_s_ * kTicksPerFrame);
  if (sparse_ && stamps.size() == 1)
    stamps.push_back(stamps[0] + 1);  // No later stamp confirms such a track's last jump.
  const std::int64_t tick = clock_.place(stamps);
  const std::int64_t frame = (tick + 1) / kTicksPerFrame;
  const bool lost = !sparse_ && last_tick_ >= 0 &&
                    static_cast<double>(tick - last_tick_) > kHoleSteps * step_s_ / frame_s_ * kTicksPerFrame;
  last_tick_ = tick;

  if (lost) mark_lost_before(frame);
  for (const CarriedPair& pair : shown_[0].pairs) queue_pair(pair, frame);
  shown_.pop_front();
  send_until(frame - 2 * kSlackFrames);
}

/// Of a long gap, only the end is marked.
void CarriedTimeline::mark_lost_before(std::int64_t frame) {
  for (std::size_t side = 0; side < 2; ++side) {
    if (!seen_[side] || next_frames_[side] >= frame) continue;
    for (std::int64_t each = std::max(next_frames_[side], frame - 2 * kSlackFrames); each < frame; ++each)
      queues_[side].push_back(ReceivedPair::absent(2 * each + static_cast<std::int64_t>(side), kDropped));
    next_frames_[side] = frame;
  }
}

/// A pair follows its field's last, unless that would leave it too far behind its picture's `frame`.
void CarriedTimeline::queue_pair(const CarriedPair& pair, std::int64_t frame) {
  const auto& [side, bytes] = pair;
  std::int64_t& next = next_frames_[side];
  if (!seen_[side] || sparse_ || next + kSlackFrames < frame) next = std::max(next, frame);
  seen_[side] = true;
  next = std::max(next, (index_ + 1 - side) / 2);
  const std::int64_t index = 2 * next++ + side;
  queues_[side].push_back(bytes == kNoBytes ? ReceivedPair::absent(index) : ReceivedPair::of(index, bytes));
}

void CarriedTimeline::send_until(std::int64_t frame) {
  for (; index_ < 2 * frame; ++index_) {
    auto& queue = queues_[index_ & 1];
    while (!queue.empty() && queue[0].index() < index_) queue.pop_front();  // Only filler can be overtaken.
    if (!queue.empty() && queue[0].index() == index_) {
      sink_(queue[0]);
      queue.pop_front();
    } else {
      sink_(sparse_ && seen_[index_ & 1] ? ReceivedPair::of(index_, kNullBytes)
                                         : ReceivedPair::absent(index_, kNotCaptured));
    }
  }
}

void CarriedTimeline::finish(double end_s) {
  if (!coded_.empty()) sort_in(kNoTime);
  while (!sorted_.empty() || !untimed_.empty()) show_first();
  while (!shown_.empty()) place_first();
  const std::int64_t last = sparse_ ? std::llround(end_s / frame_s_) : (last_tick_ + 1) / kTicksPerFrame + 1;
  send_until(std::max({last, next_frames_[0], next_frames_[1]}));
}

}  // namespace line21::decoder
