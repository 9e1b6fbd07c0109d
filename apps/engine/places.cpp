#include "apps/engine/places.h"

#include <algorithm>

namespace line21::app {

void Places::add(FrameRange frames, std::int64_t count, unsigned fields) {
  constexpr std::size_t kMostPlaces = 4;     // So that a worn tape's notices fit on a screen.
  constexpr std::int64_t kNearFrames = 150;  // A caption or two: someone checking one place sees the other.
  const auto later =
      std::ranges::upper_bound(places_, frames.first, {}, [](const Place& p) { return p.frames.first; });
  places_.insert(later, {frames, count, fields});

  const auto gap = [&](std::size_t i) { return places_[i].frames.first - places_[i - 1].frames.last; };
  while (places_.size() > 1) {
    std::size_t nearest = 1;
    for (std::size_t i = 2; i < places_.size(); ++i) nearest = gap(i) < gap(nearest) ? i : nearest;
    if (places_.size() <= kMostPlaces && gap(nearest) > kNearFrames) break;
    Place& first = places_[nearest - 1];
    first.frames.last = std::max(first.frames.last, places_[nearest].frames.last);
    first.count += places_[nearest].count;
    first.fields |= places_[nearest].fields;
    places_.erase(places_.begin() + static_cast<std::ptrdiff_t>(nearest));
  }
}

void Places::report(Notices& out, NoticeCode code, const Facts& facts) const {
  for (const Place& place : places_)
    out.push_back({code, place.count, facts, place.frames, {}, place.fields});
}

}  // namespace line21::app
