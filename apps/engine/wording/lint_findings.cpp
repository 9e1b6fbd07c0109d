#include "apps/engine/wording/lint_findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "apps/engine/wording/notices.h"
#include "decoder/formats/timecode.h"

namespace line21::app {
namespace {

std::int64_t count_of(const decoder::Linter& linter, decoder::Severity severity) {
  return std::ranges::count_if(linter.findings(),
                               [&](const decoder::Finding& each) { return each.rule.severity == severity; });
}

}  // namespace

Observer observer_for(decoder::Linter& linter) {
  Observer observer;
  observer.event = [&](const decoder::Event& event) { linter.event(event); };
  observer.pair = [&](const ReceivedPair& pair, const decoder::Routing& routing,
                      const decoder::Decoder& decoder) { linter.pair(pair, routing, decoder); };
  return observer;
}

std::string describe_occasions(const decoder::Finding& finding) {
  std::string first = fmt::format("frame {} ({})", finding.frames[0], decoder::timecode(finding.frames[0]));
  if (finding.count == 1) return first;
  return fmt::format("{} and {} more, to {}", first, finding.count - 1,
                     decoder::timecode(finding.last_frame));
}

bool has_errors(const decoder::Linter& linter) { return count_of(linter, decoder::Severity::error) > 0; }

std::string describe_findings(const decoder::Linter& linter) {
  std::string text = fmt::format("{} and {}", counted(count_of(linter, decoder::Severity::error), "error"),
                                 counted(count_of(linter, decoder::Severity::warning), "warning"));
  if (linter.excused() > 0)
    text += fmt::format("; {} not counted, which lost data or the input's start could explain",
                        counted(linter.excused(), "other fault"));
  return text;
}

decoder::Json findings_json(const decoder::Linter& linter) {
  decoder::Json json = decoder::Json::array();
  for (const decoder::Finding& each : linter.findings()) {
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
