// Reads the values of options. Each function throws the `Problem` that says what the value should have been.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "decoder/events.h"
#include "decoder/xds/rating.h"
#include "dsp/demod/media.h"
#include "dsp/problem.h"
#include "dsp/samples/samples.h"

namespace line21::app {

/// Gives `parse(value)`. If that has a problem, it is put as one of the option `name`.
template <typename Parse>
auto parse_option(const std::string& name, const std::string& value, const Parse& parse) {
  try {
    return parse(value);
  } catch (const Problem& cause) {
    throw Problem(ProblemCode::in_option, {name, value}, cause);
  }
}

double parse_number(const std::string& text, double least, double most);
int parse_integer(const std::string& text, int least, int most);
/// 28636364, 28.636M, 500k or 8fsc.
double parse_frequency(const std::string& text);
/// The same, but these refuse a number that has plainly lost its unit.
double parse_sample_rate(const std::string& text);
double parse_bandwidth(const std::string& text);
/// 21,284 or 10-21,273-284.
std::vector<int> parse_list(const std::string& text, int least, int most);
std::int64_t parse_ticks(const std::string& text);
/// Its place among `choices`, in any case.
std::size_t parse_choice(const std::string& text, std::span<const std::string_view> choices);
bool parse_truth(const std::string& text);

decoder::Service parse_service(const std::string& text);
decoder::Rating parse_rating(const std::string& text);
dsp::SampleType parse_sample_format(const std::string& text);
const dsp::Medium* parse_medium(const std::string& text);
/// The name of an `InputKind`.
std::string parse_kind(const std::string& text);

/// The items of a list with commas.
std::vector<std::string> split_list(const std::string& text);

}  // namespace line21::app
