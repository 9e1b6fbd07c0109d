#include "decoder/lint/finding_log.h"

#include <algorithm>

namespace line21::decoder {

void FindingLog::add(const Rule& rule, int field, std::int64_t frame, std::int64_t since,
                     std::string message) {
  if (!whole(field, since)) return excuse();
  record(rule, field, frame, std::move(message));
}

void FindingLog::record(const Rule& rule, int field, std::int64_t frame, std::string message) {
  Finding& finding = groups_[{rule.name, field}];
  if (finding.count == 0) finding = {rule, field, {}, 0, {}, frame};
  if (finding.count == 0 || frame < finding.frames[0]) finding.message = std::move(message);
  finding.frames.insert(std::ranges::upper_bound(finding.frames, frame), frame);
  finding.frames.resize(std::min(finding.frames.size(), Finding::kListedFrames));
  finding.last_frame = std::max(finding.last_frame, frame);
  ++finding.count;
}

std::vector<Finding> FindingLog::findings() const {
  std::vector<Finding> all;
  all.reserve(groups_.size());
  for (const auto& [key, finding] : groups_) all.push_back(finding);
  std::ranges::stable_sort(all, {},
                           [](const Finding& each) { return std::pair(each.rule.severity, each.frames[0]); });
  return all;
}

}  // namespace line21::decoder
