// The quantities of CTA-608-E Table 2 and its notes, their limits, and the verdict on a measurement.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace line21::dsp {

/// The order matters: the intervals come first and field 2's own last; and `kRise`, `kHigh` and `kFieldHigh`
/// each begin a run that is indexed.
enum Quantity : std::uint8_t {
  kA,
  kB,
  kC,
  kD,
  kE,
  kH,
  kRise,
  kFall,
  kHigh,
  kLow,
  kSwingIre,
  kCycles,
  kRunInCentre,
  kCoherence,
  kRunInHigh,
  kRunInLow,
  kBitAgainstLine,
  kSetup,
  kFieldHigh,
  kFieldLow,
  kFieldSwing,
  kQuantities
};

enum class Profile { encoder, decoder };
/// The first three are in order of seriousness.
enum class Verdict { pass, inconclusive, fail, no_limit, not_measurable };

struct Limits {
  std::optional<double> min;
  std::optional<double> max;
  [[nodiscard]] bool any() const { return min || max; }
};

struct Specification {
  std::string_view key;
  std::string_view label;
  std::string_view unit;
  double nominal = 0;
  Limits encoder;
  Limits decoder;

  [[nodiscard]] const Limits& limits(Profile profile) const {
    return profile == Profile::encoder ? encoder : decoder;
  }
  /// What calibration and interpolation may add to any figure that has limits.
  [[nodiscard]] double least_uncertainty() const;
};
const Specification& specification(Quantity quantity);

/// How far `value` lies inside the nearer limit; negative outside.
std::optional<double> margin(const Limits& limits, double value);
/// A fail needs a value beyond its limit by more than `uncertainty`. A pass needs an uncertainty of at most
/// half the tolerance.
Verdict judge(const Specification& specification, Profile profile, double value, double uncertainty);

std::string_view verdict_name(Verdict verdict);

}  // namespace line21::dsp
