// The Public Service class (9.5.5). A weather code is  EEE-PSSCCC-+nn-  with a null before the plus:
// the event; the part of a county, the state and the county, for each area; and quarters of an hour.

#include <algorithm>
#include <map>

#include "decoder/characters.h"
#include "decoder/xds/packets.h"
#include "dsp/ascii.h"

namespace line21::decoder {
namespace {

const std::map<std::string_view, std::string_view>& event_names() {
  static const std::map<std::string_view, std::string_view> names = {
      {"EAN", "Emergency Action Notification"},
      {"EAT", "Emergency Action Termination"},
      {"NIC", "National Information Center"},
      {"NPT", "National Periodic Test"},
      {"RMT", "Required Monthly Test"},
      {"RWT", "Required Weekly Test"},
      {"ADR", "Administrative Message"},
      {"AVW", "Avalanche Warning"},
      {"AVA", "Avalanche Watch"},
      {"BZW", "Blizzard Warning"},
      {"CAE", "Child Abduction Emergency"},
      {"CDW", "Civil Danger Warning"},
      {"CEM", "Civil Emergency Message"},
      {"CFW", "Coastal Flood Warning"},
      {"CFA", "Coastal Flood Watch"},
      {"DFW", "Dust Storm Warning"},
      {"DMO", "Practice/Demo Warning"},
      {"EQW", "Earthquake Warning"},
      {"EVI", "Evacuation Immediate"},
      {"FFA", "Flash Flood Watch"},
      {"FFS", "Flash Flood Statement"},
      {"FFW", "Flash Flood Warning"},
      {"FLA", "Flood Watch"},
      {"FLS", "Flood Statement"},
      {"FLW", "Flood Warning"},
      {"FRW", "Fire Warning"},
      {"HLS", "Hurricane Statement"},
      {"HMW", "Hazardous Materials Warning"},
      {"HWA", "High Wind Watch"},
      {"HWW", "High Wind Warning"},
      {"HUA", "Hurricane Watch"},
      {"HUW", "Hurricane Warning"},
      {"LAE", "Local Area Emergency"},
      {"LEW", "Law Enforcement Warning"},
      {"MNN", "Network Message Notification"},
      {"NUW", "Nuclear Power Plant Warning"},
      {"RHW", "Radiological Hazard Warning"},
      {"SMW", "Special Marine Warning"},
      {"SPS", "Special Weather Statement"},
      {"SPW", "Shelter in Place Warning"},
      {"SVA", "Severe Thunderstorm Watch"},
      {"SVR", "Severe Thunderstorm Warning"},
      {"SVS", "Severe Weather Statement"},
      {"TOA", "Tornado Watch"},
      {"TOE", "911 Telephone Outage Emergency"},
      {"TOR", "Tornado Warning"},
      {"TRA", "Tropical Storm Watch"},
      {"TRW", "Tropical Storm Warning"},
      {"TSA", "Tsunami Watch"},
      {"TSW", "Tsunami Warning"},
      {"VOW", "Volcano Warning"},
      {"WSA", "Winter Storm Watch"},
      {"WSW", "Winter Storm Warning"}};
  return names;
}

bool all_digits(std::string_view text, std::size_t count) {
  return text.size() == count && std::ranges::all_of(text, is_digit);
}

void read_weather_code(const Fields& fields) {
  std::string code(fields.data());
  std::erase_if(code, [](char c) { return !is_printable_ascii(c); });
  fields.text("code", code);
  if (!fields.check(code.size() >= 4 && code[3] == '-')) return;
  fields.text("event_code", code.substr(0, 3));
  if (const auto name = event_names().find(code.substr(0, 3)); name != event_names().end())
    fields.text("event", name->second);

  constexpr std::size_t kAreaDigits = 6;
  std::vector<std::string> areas;
  std::size_t at = 4;
  while (at < code.size() && all_digits(code.substr(at, kAreaDigits), kAreaDigits)) {
    areas.push_back(code.substr(at, kAreaDigits));
    at += kAreaDigits;
    if (code.compare(at, 1, "-") == 0) ++at;
  }
  fields.list("areas", areas);
  if (!areas.empty()) {
    fields.number("county_part", areas[0][0] - '0');
    fields.number("state_fips", std::stoi(areas[0].substr(1, 2)));
    fields.number("county_fips", std::stoi(areas[0].substr(3)));
  }
  // Table 43 prints the plus as 2A.
  const bool has_plus = at < code.size() && (code[at] == '+' || code[at] == '*');
  const bool timed = has_plus && all_digits(code.substr(at + 1, 2), 2);
  if (fields.check(timed)) fields.number("duration_min", 15 * std::stoi(code.substr(at + 1, 2)));
}

}  // namespace

std::string_view read_public_service_packet(int type, const Fields& fields) {
  if (type == xds_type::kWeatherCode) {
    read_weather_code(fields);
    return "weather_code";
  }
  if (type != xds_type::kWeatherMessage) return {};
  fields.characters("message");
  return "weather_message";
}

}  // namespace line21::decoder
