#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/commands/command.h"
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

Json check_json(const Result& result, const Voice& voice) {
  const dsp::CheckResult& check = *result.table_2;
  Json json = verdict_json(check);
  json["fields"] = Json::array();
  for (const dsp::FieldCheck& field : check.fields) {
    Json& item = json["fields"].emplace_back();
    item["field"] = field.field;
    item["lines_measured"] = field.lines;
    for (const dsp::Measurement& measurement : field.measurements) {
      item["measurements"][std::string(dsp::specification(measurement.quantity).key)] =
          measurement_json(measurement, check.profile);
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
  json["caveats"] = describe_caveats(check, voice);
  add_notices(json, result, voice);
  return json;
}

/// The verdict comes first, for a file, and last, for a terminal that has scrolled.
std::string check_table(const Result& result, const Voice& voice) {
  const dsp::CheckResult& check = *result.table_2;
  const std::string headline = fmt::format(
      "Table 2, {} limits: {}{}\n", name_of(check.profile),
      check.verdict == dsp::Verdict::fail ? "FAIL" : verdict_name(check.verdict),
      result.ending == Ending::complete ? ""
                                        : ", interrupted after " + counted(result.reception.frames, "frame"));
  std::string out = headline;
  const auto add = [&](const MeasurementRow& row) {
    // The plus-or-minus signs line up.
    const std::size_t indent = 7 - std::min<std::size_t>(row[1].find(' '), 7);
    out += fmt::format("{:22} {:19} {:14} {:>7} {}\n", row[0], std::string(indent, ' ') + row[1],
                       row[3].empty() ? "(" + row[2] + ")" : row[3], row[4], row[5]);
  };
  for (const dsp::FieldCheck& field : check.fields) {
    out += fmt::format("\nField {}, {} measured; in brackets, a nominal value\n", field.field,
                       counted(field.lines, "line"));
    add(measurement_headings());
    for (const dsp::Measurement& measurement : field.measurements) add(describe(measurement, check.profile));
    for (const std::string& line : describe_failures(field)) out += wrapped(line);
  }
  out += '\n';
  for (const std::string& caveat : describe_caveats(check, voice)) out += wrapped(caveat);
  for (const std::string& line : describe_verdict(check)) out += wrapped(line);
  return out + headline;
}

class Check : public Command {
 public:
  Check()
      : Command({"check", "Measure the waveform against Table 2 of CTA-608-E",
                 "  line21 check encoder.s16 --rate 40M --profile encoder"}) {
    options_ = {profile_option(job_.analyses.table_2.emplace(dsp::Profile::decoder)),
                flag("--json", "Print JSON", json_)};
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    Observer observer;
    observer.opened = [](const Input& input) {
      if (!input.has_waveform()) throw Problem(ProblemCode::is_only_pairs);
    };
    const Result& result = run_job(observer);
    front().say(fmt::format("{}: {}", label(), describe_capture(result.info)));
    const ExitStatus status = conclude(result.table_2->verdict != dsp::Verdict::fail);
    if (json_) {
      front().print(decoder::dump(check_json(result, front().voice), 2) + '\n');
    } else if (result.has_signal()) {
      front().print(check_table(result, front().voice));
    }
    return status;
  }

  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<Check>(); }

}  // namespace line21::app
