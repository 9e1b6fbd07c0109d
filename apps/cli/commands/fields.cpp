#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

Json fields_json(const Result& outcome) {
  Json json;
  json["verdict"] = name_of(outcome.order);
  json["spans"] = Json::array();
  for (const decoder::OrderSpan& span : outcome.spans) {
    Json& item = json["spans"].emplace_back();
    item["first_frame"] = span.first_frame;
    item["last_frame"] = span.last_frame;
    item["order"] = name_of(span.order);
    item["evidence"]["xds_packets"] = span.evidence.xds_packets;
    item["evidence"]["field2_commands"] = span.evidence.field2_commands;
    item["evidence"]["field1_commands"] = span.evidence.field1_commands;
    item["evidence"]["lone_frames"] = span.evidence.lone_frames;
  }
  for (std::size_t kind = 0; kind < decoder::Fault::kKinds; ++kind)
    json["fault_counts"][std::string(decoder::kFaultNames[kind])] = outcome.faults.counts()[kind];
  json["faults"] = Json::array();
  for (const decoder::Fault& fault : outcome.faults.faults()) {
    Json& item = json["faults"].emplace_back();
    item["kind"] = decoder::kFaultNames[fault.kind];
    item["field"] = fault.field;
    item["first_frame"] = fault.first_frame;
    item["last_frame"] = fault.last_frame;
    if (fault.kind == decoder::Fault::kLineMoved) item["line"] = fault.line;
  }
  add_notices(json, outcome, {});
  return json;
}

std::string fields_text(const Result& outcome) {
  std::string out =
      fmt::format("Field order: {}{}\n", name_of(outcome.order),
                  outcome.ending == Ending::complete ? "" : ", as far as was read before it was interrupted");
  for (const decoder::OrderSpan& span : outcome.spans) {
    out += fmt::format("  {}: {}\n    {}\n", frame_range(span.first_frame, span.last_frame),
                       name_of(span.order), describe(span.evidence));
  }
  const auto& counts = outcome.faults.counts();
  const std::int64_t total = std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
  out += fmt::format("Other faults: {}\n", total == 0 ? "none" : std::to_string(total));
  for (const decoder::Fault& fault : outcome.faults.faults()) out += "  " + describe(fault) + '\n';
  if (const std::int64_t more = total - std::ssize(outcome.faults.faults()); more > 0)
    out += fmt::format("  and {} more\n", more);
  return out;
}

class FieldsCommand : public Command {
 public:
  FieldsCommand()
      : Command("fields", "Say whether the fields are reversed, and where", "  line21 fields tape.tbc") {
    options = {input_argument(input), flag("--json", "Print JSON", json_)};
    add_input_options(options, source_);
  }

  int run() override {
    const Result outcome = run_with_progress(*open_input(input, source_), {});
    print(json_ ? decoder::dump(fields_json(outcome), 2) + '\n' : fields_text(outcome));
    return conclude(outcome, !outcome.reversed());
  }

 private:
  InputOptions source_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> fields_command() { return std::make_unique<FieldsCommand>(); }

}  // namespace line21::app
