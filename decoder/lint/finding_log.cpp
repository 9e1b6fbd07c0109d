#include "decoder/lint/finding_log.h"

#include <algorithm>
#include <cstdlib>

namespace line21::decoder {

void FindingLog::add(const Rule& rule, int field, std::int64_t frame, std::int64_t since,
                     std::string message) {
  if (!whole(field, since)) return excuse();
  record(rule, field, frame, std::move(message));
}

void FindingLog::record(const Rule& rule, int field, std::int64_t frame, std::string message) {
  constexpr std::int64_t kWornFrames = 600;  // So long after a dropout, the tape may still be worn.
  auto& [finding, all_near_dropouts] = groups_[{rule.name, field}];
  all_near_dropouts =
      all_near_dropouts && last_dropout_frame_ && std::abs(frame - *last_dropout_frame_) <= kWornFrames;
  if (finding.count == 0) finding = {rule, field, {}, 0, {}, frame};
  if (finding.count == 0 || frame < finding.frames[0]) finding.message = std::move(message);
  finding.frames.insert(std::ranges::upper_bound(finding.frames, frame), frame);
  finding.frames.resize(std::min(finding.frames.size(), Finding::kListedFrames));
  finding.last_frame = std::max(finding.last_frame, frame);
  ++finding.count;
}

void FindingLog::note_dropout(int field, std::int64_t frame) {
  ++dropouts_[field - 1];
  last_dropout_frame_ = frame;
}

/// A dropout that covers whole bits at their own levels leaves a clean line. So where some are seen, a few
/// more are not, and only a fault that is commoner than those, or also lies elsewhere, is the sender's.
bool FindingLog::dropouts_explain(const Group& group) const {
  constexpr std::int64_t kSeenPerUnseen = 10;  // At least, of those that break any one rule.
  return group.all_near_dropouts &&
         kSeenPerUnseen * group.finding.count <= dropouts_[group.finding.field - 1];
}

std::int64_t FindingLog::excused() const {
  std::int64_t count = excused_;
  for (const auto& [key, group] : groups_) count += dropouts_explain(group) ? group.finding.count : 0;
  return count;
}

std::vector<Finding> FindingLog::findings() const {
  std::vector<Finding> all;
  all.reserve(groups_.size());
  for (const auto& [key, group] : groups_) {
    if (!dropouts_explain(group)) all.push_back(group.finding);
  }
  std::ranges::stable_sort(all, {},
                           [](const Finding& each) { return std::pair(each.rule.severity, each.frames[0]); });
  return all;
}

}  // namespace line21::decoder
