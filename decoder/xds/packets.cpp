#include "decoder/xds/packets.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "decoder/characters.h"

namespace line21::decoder {

std::string_view xds_class_name(int code) {
  constexpr std::array<std::string_view, 7> kNames = {
      "current", "future", "channel", "miscellaneous", "public_service", "reserved", "private"};
  return kNames[(code - 1) / 2];
}

Xds interpret(const XdsPacket& packet) {
  Xds xds{packet, xds_class_name(packet.start_code), {}, {}};
  const Fields fields(packet.data, xds.values);
  const int type = packet.type_code;
  if (packet.start_code <= kFuture) {
    xds.name = read_programme_packet(in_band_type(type), fields);
  } else if (packet.start_code == kChannel) {
    xds.name = read_channel_packet(in_band_type(type), fields);
  } else if (packet.start_code == kMiscellaneous) {
    xds.name = read_miscellaneous_packet(type, fields);
  } else if (packet.start_code == kPublicService) {
    xds.name = read_public_service_packet(in_band_type(type), fields);
  }
  if (xds.name.empty()) xds.name = "unknown";
  if (is_out_of_band(type) && packet.start_code <= kPublicService) fields.boolean("out_of_band", true);
  return xds;
}

const Value* find(const Values& values, std::string_view key) {
  const auto found = std::ranges::find_if(values, [&](const auto& entry) { return entry.first == key; });
  return found == values.end() ? nullptr : &found->second;
}

void set(Values& values, const std::string& key, const Value& value) {
  for (auto& [name, old] : values) {
    if (name == key) {
      old = value;
      return;
    }
  }
  values.emplace_back(key, value);
}

std::string to_text(const Value& value) {
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "yes" : "no";
  if (const auto* number = std::get_if<std::int64_t>(&value)) return std::to_string(*number);
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  return fmt::format("{}", fmt::join(std::get<std::vector<std::string>>(value), ", "));
}

bool is_well_formed(const Xds& xds) {
  const Value* valid = find(xds.values, "valid");
  return valid == nullptr || *valid == Value(true);
}

bool names_programme(const Values& values) {
  return has_key(values, "title") || has_key(values, "start_time");
}

bool describes_station(std::string_view key) {
  constexpr std::array<std::string_view, 5> kKeys = {"network", "call_letters", "native_channel", "tsid",
                                                     "tape_delay_min"};
  return std::ranges::find(kKeys, key) != kKeys.end();
}

void add_to_programme(Values& programme, const Xds& xds) {
  const auto describes_packet = [](std::string_view key) {
    return key == "valid" || key == "row" || key == "elapsed_s";
  };
  for (const auto& [key, value] : xds.values) {
    if (key == "description") {
      const Value* known = find(programme, key);
      auto rows = known != nullptr ? std::get<std::vector<std::string>>(*known) : std::vector<std::string>();
      const auto row = static_cast<std::size_t>(xds.packet.type_code - xds_type::kFirstDescription);
      rows.resize(std::max(rows.size(), row + 1));
      rows[row] = std::get<std::string>(value);
      set(programme, key, rows);
    } else if (!describes_station(key) && !describes_packet(key)) {
      set(programme, key, value);
    }
  }
}

bool Fields::has(std::size_t count) const {
  return data_.size() >= count &&
         std::ranges::all_of(data_.substr(0, count), [](char c) { return c >= kXdsBinaryBit; });
}

bool Fields::check(bool valid) const {
  if (!valid) boolean("valid", false);
  return valid;
}

void Fields::characters(const char* key) const { text(key, basic_text(data_)); }

}  // namespace line21::decoder
