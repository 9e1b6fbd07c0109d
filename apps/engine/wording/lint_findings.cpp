#include "apps/engine/wording/lint_findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "apps/engine/wording/notices.h"
#include "decoder/formats/timecode.h"

namespace line21::app {

std::string describe_occasions(const decoder::Finding& finding) {
  std::string first = fmt::format("frame {} ({})", finding.frames[0], decoder::timecode(finding.frames[0]));
  if (finding.count == 1) return first;
  return fmt::format("{} and {} more, to {}", first, finding.count - 1,
                     decoder::timecode(finding.last_frame));
}

std::string describe_findings(const LintResult& lint) {
  std::string text = fmt::format("{} and {}", counted(lint.count(decoder::Severity::error), "error"),
                                 counted(lint.count(decoder::Severity::warning), "warning"));
  if (lint.ignored > 0) text += fmt::format("; {} ignored", counted(lint.ignored, "finding"));
  if (lint.excused > 0)
    text += fmt::format("; {} not counted, which lost data or the input's start could explain",
                        counted(lint.excused, "other fault"));
  return text;
}

decoder::Json findings_json(const LintResult& lint) {
  decoder::Json json = decoder::Json::array();
  for (const decoder::Finding& each : lint.findings) {
    json.push_back({{"rule", each.rule.name},
                    {"clause", each.rule.clause},
                    {"severity", name_of(each.rule.severity)},
                    {"frame", each.frames[0]},
                    {"timecode", decoder::timecode(each.frames[0])},
                    {"field", each.field},
                    {"message", each.message},
                    {"count", each.count},
                    {"last_frame", each.last_frame},
                    {"frames", each.frames}});
  }
  return json;
}

}  // namespace line21::app
