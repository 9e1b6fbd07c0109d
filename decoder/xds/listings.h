// What a stream announces apart from the programme on air: URLs, weather alerts, programmes to come, and a
// cable system's channels. Each is listed once, however often it is sent.
#pragma once

#include <map>

#include "decoder/events.h"

namespace line21::decoder {

class Listings {
 public:
  /// In each list. More are only counted, so that endless input takes bounded memory.
  static constexpr std::size_t kMostListed = 1024;

  void add(const Url& url);
  void add(const Xds& xds);

  /// Each of these three has the `frame` on which it first came.
  std::vector<Values> urls;
  std::vector<Values> alerts;
  std::vector<Values> future;
  std::map<std::int64_t, Values> channels;  ///< By the number that the viewer picks.
  Values channel_map;                       ///< Its version, and the count that it should reach.
  std::int64_t unlisted = 0;

 private:
  /// The entry of `list` whose `key` has `value`, made if need be. Nothing if the list is full.
  Values* entry(std::vector<Values>& list, const std::string& key, const Value& value, std::int64_t frame);
  void add_future(const Xds& xds);

  std::optional<Value> future_id_;
};

}  // namespace line21::decoder
