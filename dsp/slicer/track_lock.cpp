#include "dsp/slicer/track_lock.h"

#include <algorithm>
#include <cassert>

namespace line21::dsp {
namespace {

/// Damage can make one line look like anything, and two by chance.
constexpr int kAgreeingLines = 3;
/// They must lie within so many, which leaves room for dropouts between them.
constexpr int kRivalLines = 8;
/// After this many with no waveform, another may take its place.
constexpr int kLostLines = 8;

// Doubt is a leaky count: each sure line takes one away. Two misfits close together reach the limit, and so
// do six weak lines.
constexpr int kMisfitDoubt = 3;
constexpr int kMostDoubt = 6;

/// While tracking, the channel is estimated again after this many full fits, which cost ten times as much.
constexpr int kRoutineFits = 2048;

}  // namespace

bool TrackLock::observe(const Reading& reading) {
  ++serial_;
  const auto* quick = std::get_if<QuickFit>(&reading.fit);
  // Quick fits do not bring an acquisition nearer, unless it is already gathering its lines.
  if (quick == nullptr || until_acquisition_ <= kAcquisitionLines) --until_acquisition_;
  unread_lines_ = reading.found() ? 0 : std::min(unread_lines_ + 1, kLostLines);
  weigh_doubt(reading);

  const Fit* fit = reading.full_fit();
  const bool tracked = !reading.alone && reading.grade >= Grade::weak;
  assert(!tracked || track_);  // It was read with the track, which is replaced but never dropped.
  const bool as_expected = tracked && (quick != nullptr || track_->agrees(*fit));
  if (quick != nullptr) track_->follow(*quick);
  if (tracked && fit != nullptr) track_->follow(*fit);

  if (as_expected && reading.sure()) {
    rivals_.clear();
    if (state_ == TrackState::searching) enter(TrackState::tracking);
    return false;
  }
  if (unread_lines_ == kLostLines) {
    enter(TrackState::searching);
  } else if (state_ == TrackState::tracking && doubt_ == kMostDoubt) {
    enter(TrackState::doubtful);
  }
  if (!tracked && !reading.alone) return false;
  assert(fit != nullptr);  // A quick fit is always sure and as expected.
  return fit->parity_holds() && challenge(reading);
}

void TrackLock::weigh_doubt(const Reading& reading) {
  if (reading.sure()) --doubt_;
  if (reading.grade == Grade::weak) ++doubt_;
  if (reading.grade == Grade::misfit) doubt_ += kMisfitDoubt;
  doubt_ = std::clamp(doubt_, 0, kMostDoubt);
}

bool TrackLock::challenge(const Reading& reading) {
  std::erase_if(rivals_, [&](const Rival& rival) { return !is_recent(rival); });
  rivals_.push_back(
      {*reading.full_fit(), reading.alone ? Channel() : track_->channel(), reading.line, serial_});
  return adopt_rivals(kAgreeingLines);
}

bool TrackLock::is_recent(const Rival& rival) const { return rival.serial + kRivalLines > serial_; }

bool TrackLock::challenged() const { return !rivals_.empty() && is_recent(rivals_.back()); }

bool TrackLock::settle_for_fewer() { return !track_ && !rivals_.empty() && adopt_rivals(1); }

/// Makes a track of the latest rival and those that agree with it, if they are as many as `needed`.
bool TrackLock::adopt_rivals(int needed) {
  assert(!rivals_.empty());  // One has just been added, or looked for.
  const Rival& latest = rivals_.back();
  Track track(latest.fit, latest.channel);
  int count = 1;
  for (auto other = rivals_.rbegin() + 1; other != rivals_.rend(); ++other) {
    const bool comparable = other->line == latest.line && other->channel.ideal() == latest.channel.ideal();
    if (!comparable || !track.agrees(other->fit)) continue;
    track.follow(other->fit);
    ++count;
  }
  if (count < needed) return false;
  adopt(track, latest.line);
  until_acquisition_ = std::min(until_acquisition_, kAcquisitionLines);
  channel_is_assumed_ = true;
  return true;
}

bool TrackLock::acquired(const Track& track, int number) {
  until_acquisition_ = kRoutineFits;
  channel_is_assumed_ = false;
  // A track that works has the longer memory, and stands unless there is a channel to renew.
  if (state_ == TrackState::tracking && track_->channel().ideal() && track.channel().ideal()) return false;
  adopt(track, number);
  return true;
}

void TrackLock::acquisition_failed() {
  const bool working = state_ != TrackState::searching && doubt_ == 0;
  until_acquisition_ = working ? kRoutineFits : kAcquisitionLines;
  channel_is_assumed_ = false;
  if (state_ == TrackState::doubtful) enter(working ? TrackState::tracking : TrackState::searching);
}

void TrackLock::adopt(const Track& track, int number) {
  track_ = track;
  line_ = number;
  rivals_.clear();
  unread_lines_ = 0;
  enter(TrackState::tracking);
}

void TrackLock::enter(TrackState state) {
  state_ = state;
  if (state == TrackState::tracking) {
    doubt_ = 0;
  } else {
    until_acquisition_ = std::min(until_acquisition_, kAcquisitionLines);
  }
}

}  // namespace line21::dsp
