#include "apps/output/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "apps/output/summary.h"

namespace line21::app {
namespace {

int decimals(dsp::Quantity quantity) {
  if (quantity == dsp::kD || quantity == dsp::kBitAgainstLine) return 4;
  if (quantity == dsp::kCycles) return 1;
  return dsp::specification(quantity).unit == "IRE" ? 2 : 3;
}

std::string describe_limits(const dsp::Limits& limits) {
  if (limits.min) return fmt::format("{:g} to {:g}", *limits.min, *limits.max);
  return limits.max ? fmt::format("up to {:g}", *limits.max) : "";
}

}  // namespace

dsp::CheckSettings check_settings(const dsp::CaptureInfo& info, dsp::Profile profile) {
  return {profile, info.sample_rate_hz, info.rate_independent, info.continuous, info.bandwidth_hz};
}

std::string_view name_of(dsp::Profile profile) {
  return profile == dsp::Profile::encoder ? "encoder" : "decoder";
}

const MeasurementRow& measurement_headings() {
  static const MeasurementRow headings = {"Quantity", "Measured", "Nominal", "Limits", "Margin", "Verdict"};
  return headings;
}

MeasurementRow describe(const dsp::Measurement& measurement, dsp::Profile profile) {
  const dsp::Specification& spec = dsp::specification(measurement.quantity);
  const int digits = decimals(measurement.quantity);
  const double step = std::pow(10, -digits);
  const auto rounded = [&](double value) { return std::round(value / step) * step + 0.0; };  // No "-0.00".
  MeasurementRow row = {std::string(spec.label),
                        "",
                        fmt::format("{:g}", rounded(spec.nominal)),
                        describe_limits(spec.limits(profile)),
                        "",
                        std::string(verdict_name(measurement.verdict))};
  std::ranges::replace(row[5], '_', ' ');
  if (!measurement.value) return row;
  row[1] = fmt::format("{0:.{2}f} ± {1:.{2}f} {3}", rounded(*measurement.value),
                       std::ceil(measurement.uncertainty / step - 1e-6) * step + 0.0, digits, spec.unit);
  if (const auto inside = dsp::margin(spec.limits(profile), *measurement.value))
    row[4] = fmt::format("{:+.{}f}", rounded(*inside), digits);
  if (measurement.verdict == dsp::Verdict::fail) row[5] = "FAIL";
  if (measurement.frames)
    row[5] += fmt::format(" in frames {}-{}", measurement.frames->first, measurement.frames->second);
  return row;
}

std::vector<std::string> describe_failures(const dsp::FieldCheck& field) {
  std::vector<std::string> lines;
  for (const dsp::FailingRange& range : field.failures) {
    std::vector<std::string_view> keys;
    for (const dsp::Quantity quantity : range.quantities) keys.push_back(dsp::specification(quantity).key);
    lines.push_back(fmt::format("Fails in {}: {}", frame_range(range.first_frame, range.last_frame),
                                fmt::join(keys, ", ")));
  }
  if (const std::int64_t more = field.failure_count - std::ssize(field.failures); more > 0)
    lines.push_back("and in " + counted(more, "more range"));
  return lines;
}

std::string describe(const decoder::Evidence& evidence) {
  std::vector<std::string> parts;
  for (std::size_t side = 0; side < 2; ++side) {
    std::vector<std::string> items;
    const auto add = [&](const decoder::Evidence::Counts& counts, std::string_view noun,
                         std::string_view tail = "") {
      if (counts[side] > 0) items.push_back(counted(counts[side], noun) + std::string(tail));
    };
    add(evidence.xds_packets, "XDS packet");
    add(evidence.field2_commands, "field-2 command");
    add(evidence.field1_commands, "field-1 command");
    add(evidence.lone_frames, "frame", " with the only waveform");
    if (!items.empty()) parts.push_back(fmt::format("field {} has {}", side + 1, fmt::join(items, ", ")));
  }
  return parts.empty() ? "no evidence" : fmt::format("{}", fmt::join(parts, "; "));
}

std::string describe(const decoder::Fault& fault) {
  constexpr std::array<std::string_view, decoder::Fault::kKinds> kWords = {
      "repeated", "dropped", "break in vertical sync", "moved to line", "signal lost"};
  const std::string line = fault.kind == decoder::Fault::kLineMoved ? fmt::format(" {}", fault.line) : "";
  return fmt::format("{}, field {}: {}{}", frame_range(fault.first_frame, fault.last_frame), fault.field,
                     kWords[fault.kind], line);
}

}  // namespace line21::app
