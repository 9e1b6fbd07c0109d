#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "apps/cli/commands/command.h"
#include "apps/cli/options/values.h"
#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"

namespace line21::app {
namespace {

std::string lint_text(const LintResult& lint) {
  std::string out;
  for (const decoder::Finding& each : lint.findings) {
    out += fmt::format("{}: {} ({}), field {}, {}\n  {}\n", name_of(each.rule.severity), each.rule.name,
                       each.rule.clause, each.field, describe_occasions(each), printable(each.message));
  }
  return out + describe_findings(lint) + '\n';
}

class Lint : public Command {
 public:
  Lint()
      : Command(
            {"lint", "Say whether the bytes keep the rules for their sender", "  line21 lint captions.scc"}) {
    job_.analyses.lint = true;
    job_.decoding.decoder.use_gate =
        false;  // No caption is shown, so there is nothing to say of hidden ones.
    options_ = {flag("--json", "Print JSON", json_),
                {"--ignore", "RULES", "Leave these rules out, as in past_column_32,xds_rate",
                 [this](const std::string& text) {
                   std::ranges::copy(split_list(text), std::back_inserter(ignored_));
                 },
                 true}};
    add_correction_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    Result& result = run_job();
    LintResult& lint = *result.lint;
    lint.ignored = static_cast<std::int64_t>(std::erase_if(lint.findings, [&](const decoder::Finding& each) {
      return std::ranges::count(ignored_, each.rule.name) > 0;
    }));
    if (json_) {
      Json json = {{"findings", findings_json(lint)}, {"excused", lint.excused}, {"ignored", lint.ignored}};
      add_notices(json, result, front().voice);
      front().print(decoder::dump(json, 2) + '\n');
    } else if (result.has_signal()) {
      front().print(lint_text(lint));
    }
    return conclude(lint.count(decoder::Severity::error) == 0);
  }

  bool json_ = false;
  std::vector<std::string> ignored_;
};

}  // namespace

std::unique_ptr<Command> lint_command() { return std::make_unique<Lint>(); }

}  // namespace line21::app
