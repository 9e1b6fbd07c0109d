#include "decoder/carried/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::decoder {
namespace {

/// The clock counts half fields.
constexpr int kTicksPerFrame = 4;
/// How far ahead a picture with a timestamp is looked for. A stream must have one every 0.7 s.
constexpr std::size_t kUntimedPictures = 48;

/// After a longer jump in the timestamps, time runs on. A sparse track may rightly fall silent for hours.
double longest_gap_ticks(Carrying carrying) {
  return static_cast<double>(kTicksPerFrame * kFramesPerHour * (carrying == Carrying::sparse ? 24 : 1));
}

bool has_text(const CarriedPairs& pairs) {
  return std::ranges::any_of(pairs,
                             [](const CarriedPair& pair) { return without_parity(pair.bytes[0]) >= ' '; });
}

}  // namespace

CarriedTimeline::CarriedTimeline(double frame_s, Carrying carrying, PairPlacer::Sink sink)
    : frame_s_(frame_s),
      carrying_(carrying),
      placer_(carrying, std::move(sink)),
      clock_(0, 0, longest_gap_ticks(carrying)) {}

void CarriedTimeline::push(CarriedPicture picture) {
  untimed_.push_back(std::move(picture));
  if (untimed_.size() == kUntimedPictures) time_first();
}

/// The first picture's own time, unless it has none or its neighbours agree against it.
double CarriedTimeline::mended_time_s() const {
  const double own_s = untimed_[0].time_s;
  if (carrying_ == Carrying::sparse && !std::isnan(own_s)) return own_s;
  double next_s = std::nan("");  // The next time that is known,
  double span_s = 0;             // and how much later it should be.
  for (std::size_t i = 1; i < untimed_.size() && std::isnan(next_s); ++i) {
    span_s += untimed_[i - 1].duration_s;
    next_s = untimed_[i].time_s;
  }
  if (!last_timed_) {
    const double by_next_s = std::isnan(next_s) ? 0 : next_s - span_s;
    return std::isnan(own_s) || own_s - next_s > kReorderS ? by_next_s : own_s;
  }

  const double last_s = last_timed_->time_s;
  const double last_duration_s = last_timed_->duration_s;
  const bool neighbours_agree = next_s > last_s && next_s - span_s - last_s < kReorderS;
  const bool out_of_line = neighbours_agree ? own_s <= last_s || own_s > next_s
                                            : untimed_.size() == 1 && std::abs(own_s - last_s) > kReorderS;
  if (!std::isnan(own_s) && !out_of_line) return own_s;
  // Durations that are too long are squeezed to fit.
  const double scale = neighbours_agree ? std::min(1.0, (next_s - last_s) / (last_duration_s + span_s)) : 1;
  return last_s + scale * last_duration_s;
}

void CarriedTimeline::time_first() {
  constexpr double kStepPictures = 16;  // The usual step is a moving average, which evens out pulldown.
  untimed_[0].time_s = mended_time_s();
  const double step_s = last_timed_ ? untimed_[0].time_s - last_timed_->time_s : 0;
  if (step_s > 0 && step_s < kReorderS) step_s_ += (step_s - step_s_) / (step_s_ > 0 ? kStepPictures : 1);
  last_timed_ = {untimed_[0].time_s, untimed_[0].duration_s};
  timed_.push_back(std::move(untimed_[0]));
  untimed_.pop_front();
  if (timed_.size() == FrameClock::kStampsAhead) place_first();
}

/// A filter that doubles the picture rate may copy each picture's data to both that it makes. Each then has
/// more pairs than its `frames` can carry, and all text comes twice. A sender that is merely fast has
/// pictures whose text is like neither neighbour's. Each picture votes, and until one has, twins are copies.
bool CarriedTimeline::judge_first_a_copy(double frames) {
  constexpr double kOverfullRatio = 1.4;  // Film has up to 1.2 pairs a field, and a doubled rate 1.6 or more.
  constexpr double kLongestDoubledFrames = 0.75;  // A film's doubled picture lasts 0.625.
  constexpr int kMostVotes = 4;
  const CarriedPairs& pairs = timed_[0].pairs;
  const bool same = pairs == std::exchange(last_pairs_, pairs);
  if (frames > kLongestDoubledFrames || static_cast<double>(pairs.size()) < kOverfullRatio * 2 * frames ||
      !any_busy(pairs))
    return false;
  const bool has_twin = same || (timed_.size() > 1 && pairs == timed_[1].pairs);
  if (has_text(pairs)) copy_votes_ = std::clamp(copy_votes_ + (has_twin ? 1 : -1), -kMostVotes, kMostVotes);
  if (!same || copy_votes_ < 0) return false;
  last_pairs_.clear();  // If the next is the same again, it is the second copy of a code.
  return true;
}

void CarriedTimeline::place_first() {
  // With 3:2 pulldown a step is half as long again as the one before. A longer one has lost a picture.
  constexpr double kHoleSteps = 1.75;
  const bool sparse = carrying_ == Carrying::sparse;
  std::vector<double> stamps;
  for (const CarriedPicture& picture : timed_) stamps.push_back(picture.time_s / frame_s_ * kTicksPerFrame);
  if (sparse && stamps.size() == 1)
    stamps.push_back(stamps[0] + 1);  // Nothing later can confirm its last jump.
  const std::int64_t tick =
      clock_.place(stamps, std::max<std::int64_t>(1, std::llround(step_s_ / frame_s_ * kTicksPerFrame)));
  const double begin = static_cast<double>(tick) / kTicksPerFrame;
  const auto step_ticks = static_cast<double>(tick - last_tick_);
  if (!sparse && last_tick_ >= 0 && step_ticks > kHoleSteps * step_s_ / frame_s_ * kTicksPerFrame)
    placer_.mark_lost_before(begin);
  last_tick_ = tick;

  const double step_s = timed_.size() > 1 ? timed_[1].time_s - timed_[0].time_s : 0;
  const double frames = (step_s > 0 ? step_s : timed_[0].duration_s) / frame_s_;
  if (judge_first_a_copy(frames)) {
    ++copies_;
  } else {
    placer_.place(timed_[0].pairs, begin, begin + frames);
  }
  timed_.pop_front();
  placer_.send_until((tick + 1) / kTicksPerFrame - 2 * PairPlacer::kSlackFrames);
}

void CarriedTimeline::finish(double end_s) {
  while (!untimed_.empty()) time_first();
  while (!timed_.empty()) place_first();
  placer_.finish(carrying_ == Carrying::sparse ? std::llround(end_s / frame_s_)
                                               : (last_tick_ + 1) / kTicksPerFrame + 1);
}

Notices CarriedTimeline::notices() const {
  Notices all = placer_.notices();
  if (copies_ > 0) all.push_back({NoticeCode::pairs_doubled, copies_});
  return all;
}

}  // namespace line21::decoder
