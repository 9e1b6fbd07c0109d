// The Miscellaneous class (9.5.4). Its characters, below bit 6:
//
//   time of day  minute (6 bits) | D, hour (5) | L, date (5) | Z, T, month (4) | weekday (3) | year (6)
//   location     field 2, line (5); any number of them
//   time zone    D, hours west (5)
//   channel      its low 6 bits | its high 4, or 6 for an out-of-band channel
//
// D is for daylight saving, L for a leap day, Z for zero seconds, and T for tape delay.

#include <fmt/format.h>

#include <chrono>

#include "decoder/characters.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

namespace chrono = std::chrono;
using Minute = chrono::sys_time<chrono::minutes>;

std::optional<Minute> utc_of(const Fields& fields) {
  if (!fields.has(6)) return std::nullopt;
  const chrono::year_month_day date(chrono::year(kXdsFirstYear + fields.bits(5, 0, 6)),
                                    chrono::month(fields.bits(3, 0, 4)), chrono::day(fields.bits(2, 0, 5)));
  const int minute = fields.bits(0, 0, 6);
  const int hour = fields.bits(1, 0, 5);
  if (!date.ok() || minute > 59 || hour > 23) return std::nullopt;
  return chrono::sys_days(date) + chrono::hours(hour) + chrono::minutes(minute);
}

std::string iso_8601(Minute time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const auto minutes = (time - day).count();
  return fmt::format("{}-{:02}-{:02}T{:02}:{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), minutes / 60,
                     minutes % 60);
}

/// Zones are counted westward, so those past twelve lie across the date line.
std::optional<int> utc_offset_h(const Fields& fields) {
  if (!fields.has(1)) return std::nullopt;
  const int west_h = fields.bits(0, 0, 5);
  if (west_h > 23) return std::nullopt;
  return west_h > 12 ? 24 - west_h : -west_h;
}

void read_time_of_day(const Fields& fields) {
  constexpr std::array<std::string_view, 8> kDays = {"",          "Sunday",   "Monday", "Tuesday",
                                                     "Wednesday", "Thursday", "Friday", "Saturday"};
  const auto utc = utc_of(fields);
  if (!fields.check(utc.has_value())) return;
  fields.text("time", iso_8601(*utc) + 'Z');
  if (const int weekday = fields.bits(4, 0, 3); fields.check(weekday != 0))
    fields.text("weekday", kDays[weekday]);
  fields.flag("daylight_saving", 1, 5);
  fields.flag("leap_day", 2, 5);
  fields.flag("zero_seconds", 3, 5);
}

void read_locations(const Fields& fields) {
  constexpr int kLowestLine = 7;  // 9.5.4.3
  std::vector<std::string> places;
  for (std::size_t i = 0; fields.has(i + 1); ++i) {
    if (const int line = fields.bits(i, 0, 5); fields.check(line >= kLowestLine))
      places.push_back(fmt::format("field {} line {}", fields.bits(i, 5, 1) + 1, line));
  }
  fields.list("locations", places);
}

int channel_number(const Fields& fields, int high_bits = 4) {
  return fields.bits(0, 0, 6) | fields.bits(1, 0, high_bits) << 6;
}

void read_channel_map(const Fields& fields) {
  const bool remapped = fields.bits(1, 5, 1) != 0;
  fields.number("user_channel", channel_number(fields));
  fields.boolean("remapped", remapped);
  if (remapped && !fields.needs(4)) return;
  fields.number("tune_channel", channel_number(fields.part(remapped ? 2 : 0)));
  fields.part(remapped ? 4 : 2, 6).characters("channel_id");
}

}  // namespace

std::optional<std::string> local_time(std::string_view time_of_day, std::string_view time_zone) {
  Values unused;
  const Fields time(time_of_day, unused);
  const Fields zone(time_zone, unused);
  const auto utc = utc_of(time);
  const auto standard_h = utc_offset_h(zone);
  if (!utc || !standard_h) return std::nullopt;
  const int daylight_saving_h = time.bits(1, 5, 1) & zone.bits(0, 5, 1);  // In force, and observed here.
  const int offset_h = *standard_h + daylight_saving_h;
  return fmt::format("{}{:+03}:00", iso_8601(*utc + chrono::hours(offset_h)), offset_h);
}

std::string_view read_miscellaneous_packet(int type, const Fields& fields) {
  switch (type) {
    case xds_type::kTimeOfDay:
      read_time_of_day(fields);
      return "time_of_day";
    case xds_type::kImpulseCapture:
      if (fields.needs(6)) {
        read_start_time(fields);
        read_length(fields.part(4));
      }
      return "impulse_capture";
    case xds_type::kSupplementalData:
      read_locations(fields);
      return "supplemental_data_location";
    case xds_type::kTimeZone:
      if (const auto offset_h = utc_offset_h(fields); fields.check(offset_h.has_value())) {
        fields.number("utc_offset_h", *offset_h);
        fields.flag("observes_daylight_saving", 0, 5);
      }
      return "time_zone";
    case xds_type::kOutOfBandChannel:
      if (fields.needs(2)) fields.number("out_of_band_channel", channel_number(fields, 6));
      return "out_of_band_channel";
    case xds_type::kChannelMapPointer:
      if (fields.needs(2)) fields.number("tune_channel", channel_number(fields));
      return "channel_map_pointer";
    case xds_type::kChannelMapHeader:
      if (fields.needs(3)) {
        fields.number("channel_count", channel_number(fields));
        fields.number("version", fields.bits(2, 0, 6));
      }
      return "channel_map_header";
    case xds_type::kChannelMap:
      if (fields.needs(2)) read_channel_map(fields);
      return "channel_map";
    default:
      return {};
  }
}

}  // namespace line21::decoder
