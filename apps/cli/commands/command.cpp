#include "apps/cli/commands/command.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/engine/wording/notices.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/console.h"
#include "apps/output/outputs.h"

namespace line21::app {

int Command::conclude(const Result& outcome, std::optional<bool> answer) const {
  for (const Notice& notice : outcome.notices) say("warning: " + message_of(notice, {}));
  if (outcome.partial()) return kCouldNotBeDone;
  if (answer && !outcome.has_signal()) {
    say(fmt::format("line21: {}: no line 21 signal was found; {} shows what the lines hold", label(),
                    name == "report" ? "the report" : "'line21 report'"));
    return kAnswerIsNo;
  }
  return answer.value_or(true) && !(strict && any_loss(outcome.notices)) ? kDone : kAnswerIsNo;
}

int Command::hand_over(Outputs& outputs, Result& outcome) const {
  std::vector<std::string> written;
  for (OutputFile* file : outputs.finish(outcome)) written.push_back(file->finish(outcome.partial()));

  say(fmt::format("{}: {}", label(), describe_capture(outcome.info)));
  say(describe_reception(outcome));
  if (outcome.has_signal()) say("services: " + describe_services(outcome.tally));
  for (const decoder::Blocked& span : outcome.blocked) {
    say(fmt::format("blocked: {}, {}, until {}", span.rating,
                    frame_range(span.start_frame, span.end_frame - 1), span.ended_by));
  }
  if (outcome.tally.hidden_by_block > 0)
    say(fmt::format("blocked: {} left out", counted(outcome.tally.hidden_by_block, "caption")));

  const int status = conclude(outcome, true);
  if (!written.empty()) say(fmt::format("wrote {}", fmt::join(written, ", ")));
  return status;
}

}  // namespace line21::app
