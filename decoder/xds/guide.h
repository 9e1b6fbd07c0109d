// What XDS has said so far of the station, the time and the programmes.
#pragma once

#include <map>

#include "decoder/xds/listings.h"
#include "decoder/xds/stations.h"

namespace line21::decoder {

struct Programme {
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  Values values;
};

class Guide {
 public:
  /// Later ones are only counted, so that endless input takes bounded memory.
  static constexpr std::size_t kListedProgrammes = 2000;

  struct Update {
    bool changed = false;  ///< It differs from the last packet of its class and type.
    bool new_programme = false;
  };
  /// Also adds to `xds` what follows from earlier packets: the local time, or an out-of-band packet's
  /// channel.
  Update push(Xds& xds);
  void finish(std::int64_t frame);

  [[nodiscard]] const Stations& stations() const { return stations_; }
  /// The first; empty if there is none.
  [[nodiscard]] Values station() const { return stations_.nearest(0, 0); }
  /// From the first Time of Day packet: `time`, its `frame`, and `local_time` once the zone is known.
  [[nodiscard]] const Values& broadcast() const { return broadcast_; }
  [[nodiscard]] const std::vector<Programme>& programmes() const { return programmes_; }
  [[nodiscard]] std::int64_t unlisted_programmes() const { return unlisted_; }

  Listings listings;

 private:
  /// A packet that may be the next programme's, come just ahead of its title or ID.
  struct Pending {
    Xds xds;
    int confirmations = 0;  ///< Times that the current programme has been named since.
  };
  /// Adds to the current programme the pending packets that prove to be its own.
  void accept_pending(const std::function<bool(const Pending&)>& belongs);

  bool update_latest(const Xds& xds);
  void add_out_of_band_channel(Xds& xds);
  bool update_programme(const Xds& xds);
  void add_or_hold(const Xds& xds);
  void hold(const Xds& xds);
  void update_time(Xds& xds);
  void close(std::int64_t next_frame);

  std::map<std::pair<int, int>, std::string> latest_;  ///< Data, by class and type.
  Stations stations_;
  Values broadcast_;
  std::string first_time_;
  std::optional<Value> out_of_band_channel_;
  std::optional<Programme> current_;
  std::map<int, Pending> pending_;  ///< By type.
  bool names_repeated_ = false;     ///< The programme's packets have been round once.
  std::vector<Programme> programmes_;
  std::int64_t unlisted_ = 0;
};

}  // namespace line21::decoder
