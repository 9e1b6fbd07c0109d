// The stations that XDS names along a tape. Each key comes in a packet of its own, so those of two stations
// must be kept apart by when they came.
#pragma once

#include "decoder/events.h"

namespace line21::decoder {

struct Station {
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;  ///< Of its last packet.
  Values values;
};

class Stations {
 public:
  /// Later ones are only counted, so that endless input takes bounded memory.
  static constexpr std::size_t kListedStations = 500;

  void push(const Xds& xds);

  [[nodiscard]] std::vector<Station> all() const;
  [[nodiscard]] std::int64_t unlisted() const { return unlisted_; }
  /// What is known of the one that was heard nearest to those frames; empty if there is none.
  [[nodiscard]] Values nearest(std::int64_t first_frame, std::int64_t last_frame) const;

 private:
  struct Told {
    std::string key;
    Value value;
    std::int64_t first_frame = 0;
    std::int64_t last_frame = 0;
  };
  static Station station_of(const std::vector<Told>& told);

  void take(const Told& news);
  /// Ends the station in hand. What is told from `end` on stays, as the next one's.
  void close(std::vector<Told>::iterator end);

  std::vector<Station> closed_;
  std::vector<Told> current_;
  std::int64_t unlisted_ = 0;
};

}  // namespace line21::decoder
