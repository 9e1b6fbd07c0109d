#include "decoder/xds/listings.h"

#include "decoder/xds/packets.h"

namespace line21::decoder {

Values* Listings::entry(std::vector<Values>& list, const std::string& key, const Value& value,
                        std::int64_t frame) {
  for (Values& each : list) {
    if (const Value* known = find(each, key); known != nullptr && *known == value) return &each;
  }
  if (list.size() < kMostListed) return &list.emplace_back(Values{{key, value}, {"frame", frame}});
  ++unlisted;
  return nullptr;
}

void Listings::add(const Url& url) {
  Values* values = entry(urls, "url", url.url, url.frame);
  if (values == nullptr) return;
  if (const Value* sound = find(*values, "checksum_ok"); sound != nullptr && *sound == Value(true)) return;
  for (const auto& [key, value] : url.attributes) {
    if (key != "url" && key != "frame") set(*values, key, value);
  }
  set(*values, "checksum_ok", url.checksum_ok);
}

/// Future packets belong to the last Future ID, and mean nothing before one (E.7.3 h).
void Listings::add_future(const Xds& xds) {
  if (const Value* id = find(xds.values, "start_time")) future_id_ = *id;
  if (Values* values = future_id_ ? entry(future, "start_time", *future_id_, xds.packet.frame) : nullptr)
    add_to_programme(*values, xds);
}

void Listings::add(const Xds& xds) {
  const bool in_band = !is_out_of_band(xds.packet.type_code);
  if (xds.packet.start_code == kFuture && in_band) add_future(xds);
  if (xds.packet.start_code == kPublicService && !xds.values.empty() && in_band) {
    if (Values* values = entry(alerts, xds.values[0].first, xds.values[0].second, xds.packet.frame)) {
      for (const auto& [key, value] : xds.values) set(*values, key, value);
    }
  }
  if (xds.name == "channel_map_header") {
    const Value* known = find(channel_map, "version");
    if (known != nullptr && *known != *find(xds.values, "version")) channels.clear();
    channel_map = xds.values;
    std::erase_if(channel_map, [](const auto& each) { return each.first == "out_of_band"; });
  }
  if (xds.name == "channel_map") {
    Values& values = channels[std::get<std::int64_t>(*find(xds.values, "user_channel"))] = xds.values;
    std::erase_if(values, [](const auto& each) { return each.first == "out_of_band"; });
  }
}

}  // namespace line21::decoder
