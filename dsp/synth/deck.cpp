#include "dsp/synth/deck.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/ntsc.h"

namespace line21::dsp {

Deck::Deck(std::vector<TapeFault> faults, double line_samples, std::uint64_t seed)
    : faults_(std::move(faults)), line_samples_(line_samples), random_(seed ^ kSeedSalt) {}

const TapeFault* Deck::fault_at(std::int64_t frame) const {
  const auto found = std::ranges::find_if(faults_, [&](const TapeFault& fault) {
    return frame >= fault.frames.first && frame <= fault.frames.last;
  });
  return found != faults_.end() ? &*found : nullptr;
}

bool Deck::shows_pairs(std::int64_t frame) const {
  const TapeFault* fault = fault_at(frame);
  return fault == nullptr || fault->kind == TapeFault::kMistracking || fault->kind == TapeFault::kPause;
}

void Deck::play(std::int64_t frame, std::vector<float>& ire) {
  envelope_.clear();
  const TapeFault* fault = fault_at(frame);
  if (fault == nullptr) return;
  const FrameRange frames = fault->frames;
  if (fault->kind == TapeFault::kMistracking) {
    return mistrack(
        static_cast<double>(frame - frames.first) / static_cast<double>(frames.last + 1 - frames.first),
        ire.size());
  }
  const bool ends = frame == frames.last || fault->kind == TapeFault::kEdit;
  const std::size_t length = ends ? length_with_new_phase(ire.size()) : ire.size();
  if (fault->kind == TapeFault::kEdit) {
    // The start of one recording's frame, and the end of another's.
    const std::vector<float> tail(ire.end() - static_cast<std::ptrdiff_t>(length / 2), ire.end());
    ire.resize(length - length / 2);
    ire.insert(ire.end(), tail.begin(), tail.end());
  } else if (fault->kind == TapeFault::kSnow) {
    ire.assign(length, 0);
    envelope_.assign(length, 0);
  } else {
    if (frame == frames.first || still_.empty()) hold_field(ire, fault->kind);
    ire.resize(length);
    for (float& sample : ire) sample = still_[still_at_++ % still_.size()];
  }
}

std::size_t Deck::length_with_new_phase(std::size_t frame_samples) {
  const double before = std::exchange(phase_frames_, random_.uniform() - 0.5);
  return static_cast<std::size_t>((1 + phase_frames_ - before) * static_cast<double>(frame_samples));
}

/// A whole number of lines, so that the fields are not interlaced.
void Deck::hold_field(std::span<const float> ire, TapeFault::Kind kind) {
  // In picture search a field has from 250 to 275 lines. Those past 250 are copies of picture lines.
  constexpr int kShortestLines = 250;
  constexpr int kSearchLines = 26;
  constexpr int kPictureLine = 100;
  constexpr int kBlueScreenLines = 262;
  constexpr int kPauseLines = 263;
  int lines = kind == TapeFault::kBlueScreen ? kBlueScreenLines : kPauseLines;
  if (kind == TapeFault::kSearch) lines = kShortestLines + static_cast<int>(random_.bits() % kSearchLines);
  const auto line_at = [&](int line) { return ire.begin() + std::lround(line * line_samples_); };
  still_.assign(ire.begin(), line_at(kShortestLines));
  still_.insert(still_.end(), line_at(kPictureLine), line_at(kPictureLine + lines - kShortestLines));
  still_at_ = 0;
}

/// A band in which the envelope falls to nothing slides over the vertical interval, from before it to
/// line 21.
void Deck::mistrack(double progress, std::size_t samples) {
  constexpr double kFirstLine = -4;
  constexpr double kTravelLines = 24;
  constexpr double kHalfWidthLines = 40;
  envelope_.resize(samples);
  for (std::size_t i = 0; i < samples; ++i) {
    const double line = static_cast<double>(i) / line_samples_ - kFirstLine - kTravelLines * progress;
    envelope_[i] =
        static_cast<float>(std::min(1.0, std::abs(std::remainder(line, kLinesPerField)) / kHalfWidthLines));
  }
}

void Deck::add_snow(std::span<float> ire) {
  // Noise grows as the envelope falls, until the limiter has too little carrier and there is only snow.
  constexpr float kLimiterFails = 0.12F;
  constexpr float kQuietIre = 2;
  constexpr float kSnowMeanIre = 30;
  constexpr float kSnowIre = 45;
  for (std::size_t i = 0; i < envelope_.size(); ++i) {
    const float envelope = envelope_[i];
    ire[i] = envelope < kLimiterFails ? kSnowMeanIre + kSnowIre * random_.gaussian()
                                      : ire[i] + kQuietIre * (1 / envelope - 1) * random_.gaussian();
  }
}

}  // namespace line21::dsp
