#include "apps/engine/wording/findings.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <span>

#include "apps/engine/wording/summary.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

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

/// The quantities that have limits, by their worst verdict on either field.
std::map<dsp::Verdict, std::vector<dsp::Quantity>> by_verdict(const dsp::CheckResult& result) {
  using dsp::Verdict;
  std::map<dsp::Quantity, Verdict> worst;
  for (const dsp::FieldCheck& field : result.fields) {
    for (const dsp::Measurement& each : field.measurements) {
      if (!dsp::specification(each.quantity).limits(result.profile).any()) continue;
      Verdict& verdict = worst.try_emplace(each.quantity, Verdict::pass).first->second;
      verdict = each.verdict == Verdict::fail || verdict == Verdict::fail ? Verdict::fail
                                                                          : std::max(verdict, each.verdict);
    }
  }
  std::map<Verdict, std::vector<dsp::Quantity>> groups;
  for (const auto& [quantity, verdict] : worst) groups[verdict].push_back(quantity);
  return groups;
}

std::string short_names(const std::vector<dsp::Quantity>& quantities) {
  std::vector<std::string> names;
  for (const dsp::Quantity quantity : quantities) {
    const std::string_view label = dsp::specification(quantity).label;
    names.push_back(label[1] == ' ' ? std::string(1, label[0]) : lower_case(label));
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

std::string describe_kind(const decoder::Fault& fault) {
  constexpr std::array<std::string_view, decoder::Fault::kKinds> kWords = {
      "repeated", "dropped", "break in vertical sync", "moved to line", "signal lost"};
  const std::string line = fault.kind == decoder::Fault::kLineMoved ? fmt::format(" {}", fault.line) : "";
  return fmt::format("field {}: {}{}", fault.field, kWords[fault.kind], line);
}

}  // namespace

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

  return row;
}

std::vector<std::string> describe_failures(const dsp::FieldCheck& field) {
  std::vector<std::string> lines;
  for (const dsp::Measurement& each : field.measurements) {
    if (each.frames)
      lines.push_back(fmt::format("The figure for {} is that of frames {}-{}, the worst",
                                  short_names({each.quantity}), each.frames->first, each.frames->second));
  }
  for (const dsp::FailingRange& range : field.failures) {
    lines.push_back(fmt::format("Fails in {}: {}", frame_range(range.first_frame, range.last_frame),
                                short_names(range.quantities)));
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
  return fmt::format("{}, {}", frame_range(fault.first_frame, fault.last_frame), describe_kind(fault));
}

std::vector<std::string> describe_by_kind(const std::vector<decoder::Fault>& faults) {
  constexpr std::size_t kListedTimes = 8;
  std::map<std::string, std::vector<std::string>> times;
  for (const decoder::Fault& fault : faults)
    times[describe_kind(fault)].push_back(decoder::clock_time(fault.first_frame));
  std::vector<std::string> lines;
  for (const auto& [kind, all] : times) {
    const auto listed = std::span(all).first(std::min(all.size(), kListedTimes));
    lines.push_back(fmt::format("{}, in {}: {}{}", kind, counted(std::ssize(all), "place"),
                                fmt::join(listed, ", "),
                                all.size() > listed.size() ? ", and so on to " + all.back() : ""));
  }
  return lines;
}

std::vector<std::string> describe_verdict(const dsp::CheckResult& result) {
  using dsp::Verdict;
  auto groups = by_verdict(result);
  std::vector<std::string> lines;
  const auto add = [&](Verdict verdict, std::string_view title, std::string_view remedy) {
    if (!groups[verdict].empty())
      lines.push_back(fmt::format("{}: {}.{}", title, short_names(groups[verdict]), remedy));
  };
  const auto unseen = [&](dsp::Quantity quantity) {
    return std::ranges::count(groups[Verdict::not_measurable], quantity) > 0;
  };
  add(Verdict::fail, "Out of limits", "");
  add(Verdict::pass, "Judged and within limits", "");
  add(Verdict::inconclusive, "Too uncertain to judge", " A longer or cleaner capture would settle them.");
  add(Verdict::not_measurable, "Not judged",
      unseen(dsp::kA) || unseen(dsp::kHigh)
          ? " A capture of composite video, such as a player gives, would show them."
          : " A longer capture of composite video at 13.5 MS/s or more, with data on both fields, would show "
            "them.");
  if (result.verdict == Verdict::inconclusive && groups[Verdict::inconclusive].empty() &&
      groups[Verdict::not_measurable].empty())
    lines.emplace_back(
        "Not judged: a field with no undamaged line. A longer or cleaner capture would show it.");
  return lines;
}

std::vector<std::string> describe_caveats(const dsp::CheckResult& result, const Voice& voice) {
  using enum dsp::Caveat;
  static const std::map<dsp::Caveat, std::string_view> wordings = {
      {timing_only,
       "A recorder's emphasis and band limit change levels and edges, so only timing is taken from FM."},
      {bandwidth_too_low,
       "The capture's bandwidth is too low to show a 240 ns edge, so the slow edges may be its doing and not "
       "the signal's."},
      {sync_edge_slow,
       "The sync edge is about as slow as the data's, so the bandwidth of the tape or the capture may be the "
       "cause, and not the encoder."},
      {no_sync_edge,
       "With no sync edge to compare, slow edges may come from the bandwidth of the tape or the capture."},
      {clipped,
       "The capture appears to be clipped: one level is dead flat while the rest has noise. Levels and edges "
       "may be wrong; capture again with less gain or another offset."},
      {ire_from_sync,
       "IRE takes the sync pulse for 40 IRE. If the sync is crushed or stretched, every level is out in "
       "proportion."},
      {no_sync_pulse, "The capture has no sync pulse on this line, so A and the levels cannot be measured."},
      {time_scale_from_sync,
       "The time scale comes from the sync pulses, so H cannot be measured. If the capture has a clock of "
       "its own, give its {--rate}."}};
  std::vector<std::string> sentences;
  sentences.reserve(result.caveats.size());
  for (const dsp::Caveat caveat : result.caveats) sentences.push_back(voice.say(wordings.at(caveat)));
  return sentences;
}

Json verdict_json(const dsp::CheckResult& result) {
  Json json;
  json["verdict"] = verdict_name(result.verdict);
  json["profile"] = name_of(result.profile);
  for (const char* key : {"failed", "passed", "not_judged"}) json[key] = Json::array();
  for (const auto& [verdict, quantities] : by_verdict(result)) {
    const char* judged = verdict == dsp::Verdict::fail ? "failed" : "passed";
    for (const dsp::Quantity quantity : quantities)
      json[verdict == dsp::Verdict::fail || verdict == dsp::Verdict::pass ? judged : "not_judged"].push_back(
          dsp::specification(quantity).key);
  }
  return json;
}

}  // namespace line21::app
