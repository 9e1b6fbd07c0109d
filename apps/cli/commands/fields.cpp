#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

Json fields_json(const Result& result, const Voice& voice) {
  Json json;
  json["verdict"] = name_of(result.order);
  json["spans"] = Json::array();
  for (const decoder::OrderSpan& span : result.spans) {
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
    json["fault_counts"][std::string(decoder::kFaultNames[kind])] = result.faults.counts()[kind];
  json["faults"] = Json::array();
  for (const decoder::Fault& fault : result.faults.faults()) {
    Json& item = json["faults"].emplace_back();
    item["kind"] = decoder::kFaultNames[fault.kind];
    item["field"] = fault.field;
    item["first_frame"] = fault.first_frame;
    item["last_frame"] = fault.last_frame;
    if (fault.kind == decoder::Fault::kLineMoved) item["line"] = fault.line;
  }
  add_notices(json, result, voice);
  return json;
}

std::string fields_text(const Result& result) {
  std::string out =
      fmt::format("Field order: {}{}\n", name_of(result.order),
                  result.ending == Ending::complete ? "" : ", as far as was read before it was interrupted");
  for (const decoder::OrderSpan& span : result.spans) {
    out += fmt::format("  {}: {}\n    {}\n", frame_range(span.first_frame, span.last_frame),
                       name_of(span.order), describe(span.evidence));
  }
  const auto& counts = result.faults.counts();
  const std::int64_t total = std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
  out += fmt::format("Other faults: {}\n", total == 0 ? "none" : std::to_string(total));
  for (const decoder::Fault& fault : result.faults.faults()) out += "  " + describe(fault) + '\n';
  if (const std::int64_t more = total - std::ssize(result.faults.faults()); more > 0)
    out += fmt::format("  and {} more\n", more);
  return out;
}

class FieldsCommand : public Command {
 public:
  FieldsCommand()
      : Command({"fields", "Say whether the fields are reversed, and where", "  line21 fields tape.tbc"}) {
    options_ = {flag("--json", "Print JSON", json_)};
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    const Result& result = run_job();
    front().print(json_ ? decoder::dump(fields_json(result, front().voice), 2) + '\n' : fields_text(result));
    return conclude(!result.reversed());
  }

  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> fields_command() { return std::make_unique<FieldsCommand>(); }

}  // namespace line21::app
