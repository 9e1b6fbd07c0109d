#include "decoder/xds/stations.h"

#include <algorithm>

#include "decoder/xds/packets.h"

namespace line21::decoder {

Station Stations::station_of(const std::vector<Told>& told) {
  Station station{told.front().first_frame, 0, {}};
  for (const Told& each : told) {
    station.last_frame = std::max(station.last_frame, each.last_frame);
    set(station.values, each.key, each.value);
  }
  return station;
}

void Stations::push(const Xds& xds) {
  for (const auto& [key, value] : xds.values) {
    if (describes_station(key) && value != Value(""))
      take({key, value, xds.packet.first_frame, xds.packet.frame});
  }
}

void Stations::take(const Told& news) {
  constexpr std::int64_t kSilenceFrames = 1800;  // A station names itself many times a minute.
  const auto known = std::ranges::find(current_, news.key, &Told::key);
  if (known != current_.end() && (known->value == news.value || news.key == "tape_delay_min")) {
    known->value = news.value;
    known->last_frame = news.last_frame;
    return;
  }
  if (known != current_.end()) {
    close_at(known->last_frame);
  } else if (!current_.empty() && news.first_frame - station_of(current_).last_frame > kSilenceFrames) {
    close_at(news.first_frame);  // Nothing shows that the new key is the same station's.
  }
  current_.push_back(news);
}

void Stations::close_at(std::int64_t frame) {
  constexpr std::int64_t kRoundFrames = 300;  // A station's own keys all come within this of its first.
  const std::int64_t limit = std::max(frame, current_.front().first_frame + kRoundFrames);
  const auto later =
      std::ranges::find_if(current_, [&](const Told& each) { return each.first_frame > limit; });
  if (closed_.size() < kListedStations) {
    closed_.push_back(station_of({current_.begin(), later}));
  } else {
    ++unlisted_;
  }
  current_.erase(current_.begin(), later);
}

std::vector<Station> Stations::all() const {
  std::vector<Station> stations = closed_;
  if (!current_.empty()) stations.push_back(station_of(current_));
  return stations;
}

Values Stations::nearest(std::int64_t first_frame, std::int64_t last_frame) const {
  const std::vector<Station> stations = all();
  // Below zero, it is how far apart they are.
  const auto overlap = [&](const Station& each) {
    return std::min(last_frame, each.last_frame) - std::max(first_frame, each.first_frame);
  };
  return stations.empty() ? Values() : std::ranges::max_element(stations, {}, overlap)->values;
}

}  // namespace line21::decoder
