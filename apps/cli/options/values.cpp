#include "apps/cli/options/values.h"

#include <algorithm>
#include <map>

#include "apps/input/kinds.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "dsp/synth/transmitter.h"

namespace line21::app {
namespace {

std::string_view without_plus(std::string_view text) {
  text = decoder::trimmed(text);
  return text.substr(text.starts_with('+') ? 1 : 0);
}

}  // namespace

double parse_number(const std::string& text, double least, double most) {
  const auto value = parse_decimal(without_plus(text));
  if (value && *value >= least && *value <= most) return *value;
  throw Problem(ProblemCode::not_a_number, {least, most});
}

int parse_integer(const std::string& text, int least, int most) {
  const auto value = decoder::parse_count(text);
  if (value && *value >= least && *value <= most) return static_cast<int>(*value);
  throw Problem(ProblemCode::not_a_whole_number, {least, most});
}

double parse_frequency(const std::string& text) {
  constexpr double kAbsurdlyHigh = 1e12;
  std::string_view rest = without_plus(text);
  const double value = take_decimal(rest).value_or(0);
  std::string unit = lower_case(decoder::trimmed(rest));
  for (const std::string_view ending : {"hz", "s/s", "sps"}) {
    if (unit.ends_with(ending)) unit.resize(unit.size() - ending.size());
  }
  const std::map<std::string, double> scales = {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"fsc", dsp::kSubcarrierHz}};
  if (scales.contains(unit) && value > 0 && value < kAbsurdlyHigh) return value * scales.at(unit);
  throw Problem(ProblemCode::not_a_frequency);
}

double parse_sample_rate(const std::string& text) {
  const double rate_hz = parse_frequency(text);
  const auto is_usable = [](double hz) { return hz >= dsp::kLowestRateHz && hz <= dsp::kHighestRateHz; };
  if (is_usable(rate_hz * 1e6)) throw Problem(ProblemCode::frequency_lacks_unit, {rate_hz, "millions"});
  if (is_usable(rate_hz * 1e3) && rate_hz < dsp::kSlowestRateHz)
    throw Problem(ProblemCode::frequency_lacks_unit, {rate_hz / 1e3, "thousands, as a FLAC header has it"});
  return rate_hz;
}

double parse_bandwidth(const std::string& text) {
  const double hz = parse_frequency(text);
  if (hz * 1e6 <= dsp::kHighestRateHz) throw Problem(ProblemCode::frequency_lacks_unit, {hz, "millions"});
  return hz;
}

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items;
  for (std::size_t at = 0, end = 0; at <= text.size(); at = end + 1) {
    end = std::min(text.find(',', at), text.size());
    items.emplace_back(decoder::trimmed(std::string_view(text).substr(at, end - at)));
  }
  return items;
}

std::vector<int> parse_list(const std::string& text, int least, int most) {
  std::vector<int> numbers;
  for (const std::string& item : split_list(text)) {
    const auto first = decoder::parse_count(item.substr(0, item.find('-')));
    const auto last = decoder::parse_count(item.substr(item.find('-') + 1));
    const bool is_range = first && last && *first <= *last;
    if (!is_range || *first < least || *last > most) throw Problem(ProblemCode::not_a_list, {least, most});
    for (auto number = static_cast<int>(*first); number <= *last; ++number) {
      if (std::ranges::count(numbers, number) > 0) throw Problem(ProblemCode::listed_twice, {number});
      numbers.push_back(number);
    }
  }
  return numbers;
}

std::int64_t parse_ticks(const std::string& text) {
  if (const auto ticks = decoder::parse_ticks(text.starts_with('.') ? "0" + text : text)) return *ticks;
  throw Problem(ProblemCode::not_a_time);
}

std::size_t parse_choice(const std::string& text, std::span<const std::string_view> choices) {
  const auto found = std::ranges::find(choices, lower_case(text), lower_case);
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  throw Problem(ProblemCode::not_a_choice, {std::vector<std::string>(choices.begin(), choices.end())});
}

bool parse_truth(const std::string& text) {
  const std::string word = lower_case(text);
  if (word.empty() || word == "true" || word == "1") return true;
  if (word == "false" || word == "0") return false;
  throw Problem(ProblemCode::not_a_flag);
}

decoder::Service parse_service(const std::string& text) {
  return static_cast<decoder::Service>(parse_choice(text, decoder::kServiceNames));
}

decoder::Rating parse_rating(const std::string& text) {
  if (const auto rating = decoder::Rating::parse(text)) return *rating;
  throw Problem(ProblemCode::not_a_rating);
}

dsp::SampleType parse_sample_format(const std::string& text) {
  if (const auto type = dsp::parse_sample_type(lower_case(text))) return *type;
  throw Problem(ProblemCode::not_a_sample_format);
}

const dsp::Medium* parse_medium(const std::string& text) {
  std::vector<std::string_view> names;
  for (const dsp::Medium& medium : dsp::media()) names.push_back(medium.name);
  std::string name = text;
  if (lower_case(name) != "beta-hifi") std::erase(name, '-');  // S-VHS, U-matic.
  return &dsp::media()[parse_choice(name, names)];
}

std::string parse_kind(const std::string& text) {
  std::vector<std::string_view> kinds;
  for (const InputKind& kind : input_kinds()) {
    if (!kind.name.empty() && std::ranges::count(kinds, kind.name) == 0) kinds.push_back(kind.name);
  }
  return std::string(kinds[parse_choice(text, kinds)]);
}

}  // namespace line21::app
