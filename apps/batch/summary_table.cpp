#include "apps/batch/summary_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "apps/engine/wording/text.h"
#include "dsp/ascii.h"
#include "dsp/pair.h"

namespace line21::app {
namespace {

using decoder::Json;

/// Null if `json` has no such member. Earlier releases wrote fewer, and a line may have been edited.
Json member(const Json& json, const char* key) { return json.is_object() ? json.value(key, Json()) : Json(); }

/// As do 1/2, MAY 5, 9:00 PM and 1E5.
bool looks_like_value(const std::string& text) {
  constexpr int kMonthLetters = 3;
  const bool has_figures =
      std::ranges::any_of(text, is_digit) && std::ranges::count_if(text, is_letter) <= kMonthLetters;
  return has_figures || lower_case(text) == "true" || lower_case(text) == "false";
}

/// Quoted as in RFC 4180. A spreadsheet would run text that begins as a formula does, and convert what looks
/// like a value, so those get the apostrophe that marks text.
std::string cell(const Json& value) {
  if (value.is_number_float()) return fmt::format("{:.1f}", value.get<double>());
  if (!value.is_string()) return value.is_number() ? value.dump() : "";
  const std::string text = printable(value.get<std::string>());
  if (text.empty()) return "";
  const std::size_t first = std::min(text.find_first_not_of(' '), text.size() - 1);
  const bool would_change =
      std::string_view("=+-@").find(text[first]) != std::string_view::npos || looks_like_value(text);
  std::string out = would_change ? "\"'" : "\"";
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  return out + '"';
}

/// That member of each of `items`, once.
Json each_once(const Json& items, const char* key) {
  std::vector<std::string> texts;
  for (const Json& item : items) {
    const Json text = member(item, key);
    if (text.is_string() && std::ranges::count(texts, text.get<std::string>()) == 0) texts.push_back(text);
  }
  return fmt::format("{}", fmt::join(texts, "; "));
}

std::vector<std::pair<std::string_view, Json>> row_of(const Json& entry) {
  std::vector<std::string> services;
  std::int64_t captions = 0;
  const Json counts = member(entry, "services");
  for (const auto& [name, count] : counts.items()) {
    services.push_back(name);
    if (name.starts_with("CC") && count.is_number_integer()) captions += count.get<std::int64_t>();
  }
  Json losses = Json::array();
  for (const Json& notice : member(entry, "notices")) {
    if (member(notice, "loss") == true) losses.push_back(notice);
  }
  const Json frames = member(entry, "frames");
  const Json segments = member(entry, "segments");
  const Json stations =
      entry.contains("stations") ? entry["stations"] : Json::array({member(entry, "station")});
  const auto recordings = std::count_if(segments.begin(), segments.end(),
                                        [](const Json& each) { return member(each, "kind") == "recording"; });
  return {{"input", member(entry, "input")},
          {"name", member(entry, "name")},
          {"outcome", member(entry, "outcome")},
          {"length_min", frames.is_number() ? Json(frames.get<double>() * kFrameSeconds / 60) : Json()},
          {"recordings", segments.is_array() ? Json(recordings) : Json()},
          {"services", fmt::format("{}", fmt::join(services, " "))},
          {"captions", counts.is_object() ? Json(captions) : Json()},
          {"worth_a_look", member(entry, "worth_a_look")},
          {"parity_errors", member(entry, "parity_errors")},
          {"snr_db", member(entry, "snr_db")},
          {"field_order", member(entry, "field_order")},
          {"table2", member(member(entry, "table2"), "verdict")},
          {"networks", each_once(stations, "network")},
          {"call_letters", each_once(stations, "call_letters")},
          {"broadcast", member(member(entry, "broadcast"), "time")},
          {"titles", each_once(member(entry, "programs"), "title")},
          {"losses", each_once(losses, "code")},
          {"error", member(entry, "error")}};
}

}  // namespace

std::string summary_table(const Manifest::Entries& entries) {
  std::vector<std::string> cells;
  for (const auto& [title, nothing] : row_of(Json::object())) cells.emplace_back(title);
  std::string out =
      fmt::format("\xEF\xBB\xBF{}\r\n", fmt::join(cells, ","));  // Excel knows UTF-8 by this mark.
  for (const Json& entry : entries) {
    cells.clear();
    for (const auto& [title, value] : row_of(entry)) cells.push_back(cell(value));
    out += fmt::format("{}\r\n", fmt::join(cells, ","));
  }
  return out;
}

}  // namespace line21::app
