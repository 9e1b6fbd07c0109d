#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

class Lint : public Command {
 public:
  Lint()
      : Command("lint", "Say whether the bytes keep the rules for their sender",
                "  line21 lint captions.scc") {
    options = {input_argument(input), flag("--json", "Print JSON", json_)};
    add_correction_options(options, decoding_);
    add_input_options(options, source_);
  }

  int run() override {
    decoding_.decoder.use_gate = false;  // The sender answers for what is hidden too.
    decoder::Linter linter;
    const Result outcome = run_with_progress(*open_input(input, source_), decoding_, observer_for(linter));
    linter.finish();
    if (json_) {
      Json json = {{"findings", findings_json(linter)}, {"excused", linter.excused()}};
      add_notices(json, outcome, {});
      print(decoder::dump(json, 2) + '\n');
    } else if (outcome.has_signal()) {
      for (const decoder::Finding& each : linter.findings()) {
        print(fmt::format("{}: {} ({}), field {}, {}\n  {}\n", name_of(each.rule.severity), each.rule.name,
                          each.rule.clause, each.field, describe_occasions(each), printable(each.message)));
      }
      print(describe_findings(linter) + '\n');
    }
    return conclude(outcome, !has_errors(linter));
  }

 private:
  InputOptions source_;
  Decoding decoding_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> lint_command() { return std::make_unique<Lint>(); }

}  // namespace line21::app
