#include "dsp/capture/picture/frame_assembler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/pair.h"

namespace line21::dsp {

double frame_seconds(double picture_rate) {
  constexpr double kToleranceHz = 0.005;  // A sixth of the way from 30 to 29.97.
  const bool labelled =
      std::abs(picture_rate - 30) < kToleranceHz || std::abs(picture_rate - 60) < 2 * kToleranceHz;
  return labelled ? 1.0 / 30 : kFrameSeconds;
}

FrameAssembler::FrameAssembler(PictureSource source, double picture_rate, bool sought)
    : source_(std::move(source)),
      per_frame_(picture_rate > kFieldPicturesHz ? 2 : 1),
      slot_s_(frame_seconds(picture_rate) / per_frame_),
      has_copies_(picture_rate * slot_s_ > kSurplusRatio),
      sought_(sought) {}

/// Gives the next picture that is not a surplus copy its slot. False at the end.
bool FrameAssembler::fetch() {
  constexpr double kLatestSlot = 1e9;  // Months in. A later stamp is damage, and might overflow the cast.
  // A surplus copy is stamped for a slot that is already filled. Less early than this is jitter, and more
  // is a jump in the stamps, which is the clock's to judge.
  constexpr double kLeastEarlySlots = 0.25;
  constexpr double kMostEarlySlots = 2;
  for (;;) {
    while (!ended_ && upcoming_.size() < FrameClock::kStampsAhead) {
      auto picture = source_();
      ended_ = !picture;
      if (picture) upcoming_.push_back(std::move(*picture));
    }
    if (upcoming_.empty()) return false;
    std::vector<double> stamps;
    for (const TimedPicture& picture : upcoming_) stamps.push_back(picture.time_s / slot_s_);
    if (std::exchange(sought_, false) && stamps[0] > 0 && stamps[0] < kLatestSlot)
      clock_ = FrameClock(0, static_cast<std::int64_t>(stamps[0]));

    const double early = static_cast<double>(clock_.next_frame()) - stamps[0];
    const bool spare = has_copies_ && early > kLeastEarlySlots && early < kMostEarlySlots;
    if (!spare) placed_.emplace_back(clock_.place(stamps), std::move(upcoming_[0]));
    upcoming_.pop_front();
    if (!spare) return true;
  }
}

std::optional<Picture> FrameAssembler::next() {
  while (std::ssize(placed_) < per_frame_ && fetch()) {
  }
  if (placed_.empty()) return std::nullopt;
  const std::int64_t frame = placed_[0].first / per_frame_;
  const std::size_t width = placed_[0].second.width;
  std::vector<std::uint16_t> samples;
  if (doubled()) samples.resize(2 * placed_[0].second.samples.size());
  for (; !placed_.empty() && placed_[0].first / per_frame_ == frame; placed_.pop_front()) {
    auto& [slot, picture] = placed_[0];
    if (!doubled()) samples = std::move(picture.samples);
    if (!doubled() || picture.width != width || 2 * picture.samples.size() != samples.size()) continue;
    // Weave: an even slot gives the even rows, and an odd slot the odd.
    for (std::size_t at = 0; at < picture.samples.size(); at += width)
      std::copy_n(&picture.samples[at], width, &samples[2 * at + static_cast<std::size_t>(slot % 2) * width]);
  }
  return Picture(frame, std::move(samples), width);
}

}  // namespace line21::dsp
