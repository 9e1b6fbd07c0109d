#include "dsp/measure/table2.h"

#include <algorithm>
#include <array>
#include <cassert>

#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr Limits kNone;
/// Table 2 prints this in row B, as "21.4 D". It is 2.14 D, which fits only row C.
constexpr Limits kLongestGap = {std::nullopt, 4.25};
/// Note 3 demands coherence and gives no figure. This is 1/40 of a bit, and a fifth of an edge.
constexpr Limits kCoherent = {-0.05, 0.05};
/// In IRE, from note 3 to Figure 2.
constexpr Limits kFieldsAlike = {-5, 5};

constexpr std::array<Specification, kQuantities> kTable = {{
    {"a_us", "A  sync to run-in", "us", kRunInUs, {10.25, 10.75}, {10, 11}},
    {"b_us", "B  run-in", "us", 6.5 * kBitUs, kNone, kNone},
    {"c_us", "C  run-in to start bit", "us", 2 * kBitUs, kLongestGap, kLongestGap},
    {"d_us", "D  data bit", "us", kBitUs, kNone, kNone},
    {"e_us", "E  data characters", "us", 16 * kBitUs, kNone, kNone},
    {"h_us", "H  line", "us", kLineUs, kNone, kNone},
    {"rise_us", "Rise time", "us", 0.24, {std::nullopt, 0.288}, {std::nullopt, 0.48}},
    {"fall_us", "Fall time", "us", 0.24, {std::nullopt, 0.288}, {std::nullopt, 0.48}},
    {"high_ire", "Data high", "IRE", 50, {48, 52}, {38, 62}},
    {"low_ire", "Data low", "IRE", 0, {0, 2}, {-2, 12}},
    {"swing_ire", "Data swing", "IRE", 50, {48, 52}, {40, 60}},
    {"run_in_cycles", "Run-in cycles", "", 7, kNone, kNone},
    {"run_in_centre_ire", "Run-in centre level", "IRE", 25, kNone, kNone},
    {"coherence_us", "Run-in to data phase", "us", 0, kCoherent, kNone},
    {"run_in_high_difference_ire", "Run-in max - high", "IRE", 0, {-1, 1}, kNone},
    {"run_in_low_difference_ire", "Run-in min - low", "IRE", 0, {-1, 1}, kNone},
    {"d_error_us", "D - H/32", "us", 0, kNone, kNone},
    {"setup_ire", "Setup", "IRE", 0, kNone, kNone},
    {"field_high_difference_ire", "High - field 1's", "IRE", 0, kFieldsAlike, kFieldsAlike},
    {"field_low_difference_ire", "Low - field 1's", "IRE", 0, kFieldsAlike, kFieldsAlike},
    {"field_swing_difference_ire", "Swing - field 1's", "IRE", 0, kFieldsAlike, kFieldsAlike},
}};

}  // namespace

const Specification& specification(Quantity quantity) { return kTable[quantity]; }

double Specification::least_uncertainty() const {
  constexpr double kLeastUncertaintyIre = 0.25;
  constexpr double kLeastUncertaintyUs = 0.01;
  if (!encoder.any()) return 0;
  return unit == "IRE" ? kLeastUncertaintyIre : kLeastUncertaintyUs;
}

std::optional<double> margin(const Limits& limits, double value) {
  constexpr double kFarLimit = 1e9;  // Stands for a missing one, and so is never the nearer.
  if (!limits.any()) return std::nullopt;
  return std::min(value - limits.min.value_or(-kFarLimit), limits.max.value_or(kFarLimit) - value);
}

Verdict judge(const Specification& specification, Profile profile, double value, double uncertainty) {
  const Limits& limits = specification.limits(profile);
  const auto inside = margin(limits, value);
  if (!inside) return Verdict::no_limit;
  if (*inside < -uncertainty) return Verdict::fail;
  assert(limits.max);  // No row of the table has a minimum alone.
  const double tolerance = limits.min ? (*limits.max - *limits.min) / 2 : *limits.max - specification.nominal;
  return uncertainty <= tolerance / 2 ? Verdict::pass : Verdict::inconclusive;
}

std::string_view verdict_name(Verdict verdict) {
  constexpr std::array<std::string_view, 5> kNames = {"pass", "inconclusive", "fail", "no_limit",
                                                      "not_measurable"};
  return kNames[static_cast<std::size_t>(verdict)];
}

}  // namespace line21::dsp
