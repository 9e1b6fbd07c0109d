// A script's XDS items as the characters of packets. The files of decoder/xds give each layout.

#include <algorithm>
#include <chrono>

#include "decoder/characters.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "decoder/script/encode.h"
#include "decoder/xds/assembler.h"
#include "decoder/xds/packets.h"
#include "decoder/xds/rating.h"
#include "dsp/problem.h"

namespace line21::decoder {
namespace {

namespace chrono = std::chrono;

/// The D bit of an hour or a time zone, and the Z bit of a month (9.5.4.1, 9.5.4.4).
constexpr int kDaylightSavingBit = 0x20;
constexpr unsigned kZeroSecondsBit = 0x20;

std::string binary(std::initializer_list<std::int64_t> values) {
  std::string data;
  for (const std::int64_t value : values) data += static_cast<char>(kXdsBinaryBit | value);
  return data;
}

std::string characters(std::string_view text) {
  std::string data;
  for (const char32_t character : from_utf8(text).value_or(U"\uFFFD")) {
    int code = 0x20;
    while (code < 0x80 && basic_character(code) != (character == U'’' ? U'\'' : character)) ++code;
    if (code == 0x80) throw Problem(ProblemCode::xds_character_unknown);
    data += static_cast<char>(code);
  }
  return data;
}

/// The runs of digits in `text`.
std::vector<std::int64_t> numbers(std::string_view text) {
  constexpr std::int64_t kTooLarge = 9999;  // For any part of a date or a time.
  std::vector<std::int64_t> found;
  for (std::size_t at = 0; (at = text.find_first_of("0123456789", at)) != std::string_view::npos;) {
    const std::size_t end = std::min(text.find_first_not_of("0123456789", at), text.size());
    found.push_back(
        std::min<std::int64_t>(parse_count(text.substr(at, end - at)).value_or(kTooLarge), kTooLarge));
    at = end;
  }
  return found;
}

/// Minutes since 1970, from a year, month, day, hour and minute with anything between them.
std::int64_t minute_of(std::string_view text) {
  const auto parts = numbers(text);
  if (parts.size() < 5) throw Problem(ProblemCode::not_xds_time);
  const std::int64_t year = parts[0];
  const std::int64_t month = parts[1];
  const std::int64_t day = parts[2];
  const std::int64_t hour = parts[3];
  const std::int64_t minute = parts[4];
  const chrono::year_month_day date(chrono::year(static_cast<int>(year)),
                                    chrono::month(static_cast<unsigned>(month)),
                                    chrono::day(static_cast<unsigned>(day)));
  const bool is_year = year >= kXdsFirstYear && year <= kXdsLastYear;
  const bool is_date = month <= 12 && day <= 31 && date.ok();  // <chrono> keeps only a byte of each.
  const bool is_time = hour < 24 && minute < 60;
  if (!is_year || !is_date || !is_time) throw Problem(ProblemCode::not_xds_time);
  return std::int64_t{chrono::sys_days(date).time_since_epoch().count()} * 1440 + 60 * hour + minute;
}

std::string keywords(std::string_view list) {
  std::string data;
  while (!list.empty()) {
    const std::string word = lower_case(trimmed(list.substr(0, list.find(','))));
    const auto* const found = std::ranges::find(programme_keywords(), word, lower_case);
    if (found == programme_keywords().end()) throw Problem(ProblemCode::xds_keyword_unknown);
    data += static_cast<char>(0x20 + (found - programme_keywords().begin()));
    list.remove_prefix(std::min(list.find(','), list.size() - 1) + 1);
  }
  // There shall be a basic keyword, and the basic ones shall come first (9.5.1.4).
  std::stable_partition(data.begin(), data.end(), is_basic_keyword);
  if (!data.empty() && !is_basic_keyword(data[0])) data.insert(0, 1, kOtherKeyword);
  return data;
}

/// A start code, a type and the characters, in hexadecimal.
XdsItem raw_packet(std::string_view value) {
  std::string digits(value);
  std::erase(digits, ' ');
  std::string bytes;
  for (std::size_t i = 0; i < digits.size(); i += 2)
    bytes +=
        static_cast<char>(std::min<std::int64_t>(parse_count(digits.substr(i, 2), 16).value_or(255), 255));
  const auto informational = [](char c) { return c == 0 || static_cast<signed char>(c) >= 0x20; };
  const bool has_header =
      bytes.size() >= 2 && is_xds_start(bytes[0]) && static_cast<signed char>(bytes[1]) >= 1;
  if (digits.size() % 2 != 0 || !has_header || !std::all_of(bytes.begin() + 2, bytes.end(), informational))
    throw Problem(ProblemCode::not_xds_packet);
  return {bytes[0], bytes[1], bytes.substr(2), {}, false, true};
}

XdsItem binary_item(std::string_view name, std::string_view value) {
  const auto parts = numbers(value);
  const bool daylight = lower_case(value).ends_with("dst");
  if (name == "time")
    return {kMiscellaneous, xds_type::kTimeOfDay, time_of_day_data(minute_of(value), daylight, false),
            minute_of(value), daylight};
  if (name == "program-id")
    return {
        kCurrent, xds_type::kProgramId, time_of_day_data(minute_of(value), false, false).substr(0, 4), {}};
  const bool is_hours_and_minutes = parts.size() == 2 && parts[0] < 24 && parts[1] < 60;
  if (name == "length" && is_hours_and_minutes)
    return {kCurrent, xds_type::kLength, binary({parts[1], parts[0]}), {}};
  if (name == "time-zone" && parts.size() == 1 && parts[0] <= 12) {
    const std::int64_t west_h = value.starts_with('-') ? parts[0] : (24 - parts[0]) % 24;
    return {kMiscellaneous, xds_type::kTimeZone, binary({west_h | (daylight ? kDaylightSavingBit : 0)}), {}};
  }
  constexpr std::array<std::string_view, 4> kCopying = {"freely", "no-more", "once", "never"};
  if (const auto* const copying = std::ranges::find(kCopying, lower_case(value));
      name == "copy" && copying != kCopying.end()) {
    return {kCurrent, xds_type::kCopyControl, binary({(copying - kCopying.begin()) << 3, 0}), {}};
  }
  if (const auto rating = Rating::parse(value); name == "rating" && rating)
    return {kCurrent, xds_type::kContentAdvisory, rating->bytes(), {}};
  throw Problem(ProblemCode::not_xds_item);
}

/// A null brings the plus to the start of a pair.
std::string weather_code_data(std::string_view value) {
  std::string data = characters(value);
  if (const std::size_t plus = data.find('+'); plus != std::string::npos && plus % 2 == 1)
    data.insert(plus, 1, '\0');
  return data;
}

/// Four letters, padded with spaces, and perhaps two digits of channel (9.5.3.2).
std::string call_letters_data(std::string_view value) {
  const std::size_t space = std::min(value.find(' '), value.size());
  std::string data = characters(value.substr(0, space));
  data.resize(4, ' ');
  const std::string channel = characters(trimmed(value.substr(space)));
  return data + (channel.size() == 1 ? "0" : "") + channel;
}

XdsItem any_item(std::string_view name, std::string_view value) {
  if (name == "title") return {kCurrent, xds_type::kTitle, characters(value), {}};
  if (name == "type") return {kCurrent, xds_type::kProgramType, keywords(value), {}};
  if (name == "description") return {kCurrent, xds_type::kFirstDescription, characters(value), {}};
  if (name == "network") return {kChannel, xds_type::kNetwork, characters(value), {}};
  if (name == "call-letters") return {kChannel, xds_type::kCallLetters, call_letters_data(value), {}};
  if (name == "weather") return {kPublicService, xds_type::kWeatherCode, weather_code_data(value), {}};
  if (name == "message") return {kPublicService, xds_type::kWeatherMessage, characters(value), {}};
  if (name == "packet") return raw_packet(value);
  return binary_item(name, value);
}

}  // namespace

std::string time_of_day_data(std::int64_t minute, bool daylight_saving, bool zero_seconds) {
  const chrono::sys_days day{chrono::days(minute / 1440)};
  const chrono::year_month_day date(day);
  return binary({minute % 60, minute / 60 % 24 | (daylight_saving ? kDaylightSavingBit : 0),
                 static_cast<unsigned>(date.day()),
                 static_cast<unsigned>(date.month()) | (zero_seconds ? kZeroSecondsBit : 0U),
                 chrono::weekday(day).c_encoding() + 1,
                 (static_cast<int>(date.year()) - kXdsFirstYear) & 0x3F});
}

XdsItem xds_item(std::string_view name, std::string_view value) {
  XdsItem item = any_item(name, value);
  if (item.data.size() > kLongestXdsData) throw Problem(ProblemCode::xds_too_long);
  if (item.data.size() % 2 != 0) item.data += '\0';
  return item;
}

}  // namespace line21::decoder
