#include "decoder/xds/stations.h"

#include <algorithm>

#include "decoder/xds/packets.h"

namespace line21::decoder {

namespace {

/// One that says all the same after a silence is the same.
void add(std::vector<Station>& stations, Station station) {
  if (stations.empty() || !std::ranges::is_permutation(stations.back().values, station.values))
    return stations.push_back(std::move(station));
  stations.back().last_frame = station.last_frame;
}

}  // namespace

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
  constexpr std::int64_t kUnheardFrames = 1800;  // A station names itself many times a minute.
  if (!current_.empty() && news.first_frame - station_of(current_).last_frame > kUnheardFrames)
    close(current_.end());
  const auto known = std::ranges::find(current_, news.key, &Told::key);
  if (known != current_.end() && known->value == news.value) {
    known->last_frame = news.last_frame;
    return;
  }
  if (known != current_.end()) {
    // A key that came between the old value's last telling and the new one goes with the nearer.
    const std::int64_t old_frame = known->last_frame;
    close(std::ranges::find_if(current_, [&](const Told& each) {
      return each.first_frame - old_frame > std::max<std::int64_t>(0, news.first_frame - each.last_frame);
    }));
  }
  current_.push_back(news);
}

void Stations::close(std::vector<Told>::iterator end) {
  if (closed_.size() < kListedStations) {
    add(closed_, station_of({current_.begin(), end}));
  } else {
    ++unlisted_;
  }
  current_.erase(current_.begin(), end);
}

std::vector<Station> Stations::all() const {
  std::vector<Station> stations = closed_;
  if (!current_.empty()) add(stations, station_of(current_));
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
