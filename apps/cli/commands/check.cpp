#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

Json measurement_json(const dsp::Measurement& measurement, dsp::Profile profile) {
  const dsp::Specification& spec = dsp::specification(measurement.quantity);
  const dsp::Limits& limits = spec.limits(profile);
  const auto or_null = [](const std::optional<double>& value) { return value ? Json(*value) : Json(); };
  Json json;
  json["value"] = or_null(measurement.value);
  json["uncertainty"] = measurement.value ? Json(measurement.uncertainty) : Json();
  json["nominal"] = spec.nominal;
  json["min"] = or_null(limits.min);
  json["max"] = or_null(limits.max);
  json["margin"] = or_null(measurement.value ? dsp::margin(limits, *measurement.value) : std::nullopt);
  json["verdict"] = verdict_name(measurement.verdict);
  if (measurement.frames) {
    json["first_frame"] = measurement.frames->first;
    json["last_frame"] = measurement.frames->second;
    json["mean"] = or_null(measurement.mean);
  }
  return json;
}

Json check_json(const dsp::CheckResult& result, const Result& outcome) {
  Json json = verdict_json(result);
  json["fields"] = Json::array();
  for (const dsp::FieldCheck& field : result.fields) {
    Json& item = json["fields"].emplace_back();
    item["field"] = field.field;
    item["lines_measured"] = field.lines;
    for (const dsp::Measurement& measurement : field.measurements) {
      item["measurements"][std::string(dsp::specification(measurement.quantity).key)] =
          measurement_json(measurement, result.profile);
    }
    item["failing_range_count"] = field.failure_count;
    item["failing_ranges"] = Json::array();
    for (const dsp::FailingRange& range : field.failures) {
      Json& failure = item["failing_ranges"].emplace_back();
      failure["first_frame"] = range.first_frame;
      failure["last_frame"] = range.last_frame;
      for (const dsp::Quantity quantity : range.quantities)
        failure["measurements"].push_back(dsp::specification(quantity).key);
    }
  }
  json["caveats"] = describe_caveats(result, {});
  add_notices(json, outcome, {});
  return json;
}

/// The verdict comes first, for a file, and last, for a terminal that has scrolled.
std::string check_table(const dsp::CheckResult& result, const Result& outcome) {
  const std::string headline =
      fmt::format("Table 2, {} limits: {}{}\n", name_of(result.profile),
                  result.verdict == dsp::Verdict::fail ? "FAIL" : verdict_name(result.verdict),
                  outcome.ending == Ending::complete
                      ? ""
                      : ", interrupted after " + counted(outcome.reception.frames, "frame"));
  std::string out = headline;
  const auto add = [&](const MeasurementRow& row) {
    // The plus-or-minus signs line up.
    const std::size_t indent = 7 - std::min<std::size_t>(row[1].find(' '), 7);
    out += fmt::format("{:22} {:19} {:14} {:>7} {}\n", row[0], std::string(indent, ' ') + row[1],
                       row[3].empty() ? "(" + row[2] + ")" : row[3], row[4], row[5]);
  };
  for (const dsp::FieldCheck& field : result.fields) {
    out += fmt::format("\nField {}, {} measured; in brackets, a nominal value\n", field.field,
                       counted(field.lines, "line"));
    add(measurement_headings());
    for (const dsp::Measurement& measurement : field.measurements) add(describe(measurement, result.profile));
    for (const std::string& line : describe_failures(field)) out += wrapped(line);
  }
  out += '\n';
  for (const std::string& caveat : describe_caveats(result, {})) out += wrapped(caveat);
  for (const std::string& line : describe_verdict(result)) out += wrapped(line);
  return out + headline;
}

class Check : public Command {
 public:
  Check()
      : Command("check", "Measure the waveform against Table 2 of CTA-608-E",
                "  line21 check encoder.s16 --rate 40M --profile encoder") {
    options = {input_argument(input), profile_option(profile_), flag("--json", "Print JSON", json_)};
    add_input_options(options, source_);
  }

  int run() override {
    source_.capture.request.keep_samples = true;
    const auto source = open_input(input, source_);
    if (!source->has_waveform())
      throw std::runtime_error(
          "this input holds byte pairs and no waveform; name the capture that they came from");
    dsp::Checker checker(check_settings(source->info(), profile_));
    Observer observer;
    observer.field = [&](const dsp::SlicedField& field) { checker.push(field); };
    const Result outcome = run_with_progress(*source, {}, observer);
    const dsp::CheckResult result = checker.finish();
    say(fmt::format("{}: {}", label(), describe_capture(outcome.info)));
    const int status = conclude(outcome, result.verdict != dsp::Verdict::fail);
    if (json_ || outcome.has_signal())
      print(json_ ? decoder::dump(check_json(result, outcome), 2) + '\n' : check_table(result, outcome));
    return status;
  }

 private:
  InputOptions source_;
  dsp::Profile profile_ = dsp::Profile::decoder;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<Check>(); }

}  // namespace line21::app
