#include "apps/command.h"

#include <fmt/format.h>

#include "apps/output/console.h"
#include "apps/output/notices.h"

namespace line21::app {

int Command::conclude(const Outcome& outcome, std::optional<bool> answer) const {
  for (const Notice& notice : outcome.notices) say("warning: " + message_of(notice));
  if (outcome.partial()) return kCouldNotBeDone;
  if (answer && !outcome.has_signal()) {
    say(fmt::format("line21: {}: no line 21 signal was found; {} shows what the lines hold", label(),
                    name == "report" ? "the report" : "'line21 report'"));
    return kAnswerIsNo;
  }
  return answer.value_or(true) && !(strict && any_loss(outcome.notices)) ? kDone : kAnswerIsNo;
}

}  // namespace line21::app
