#include "decoder/script/xds_carousel.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include "decoder/xds/assembler.h"
#include "decoder/xds/composite.h"
#include "decoder/xds/packets.h"
#include "decoder/xds/rates.h"

namespace line21::decoder {
namespace {

/// How soon after a new ID or title the programme's other packets are due again.
constexpr std::int64_t kResendFrames = 20;
/// A Time of Day packet that is half a second late no longer marks the top of the minute with its Z bit.
constexpr std::int64_t kOffMinuteFrames = 15;

/// Lower ranks interrupt higher ones (E.7.3).
enum Rank : std::uint8_t { kClockRank, kAdvisoryRank, kCopyControlRank, kOrdinaryRank };

bool is_current(const XdsItem& item, int type_code) {
  return item.start_code == kCurrent && item.type_code == type_code;
}

Rank rank(const XdsItem& item) {
  if (item.clock_minute) return kClockRank;
  if (is_current(item, xds_type::kContentAdvisory)) return kAdvisoryRank;
  return is_current(item, xds_type::kCopyControl) ? kCopyControlRank : kOrdinaryRank;
}

/// Well within the longest allowed, since captions and Text may hold a packet up.
std::int64_t interval_frames(const XdsItem& item) {
  constexpr std::int64_t kAdvisoryAimFrames = 75;
  constexpr std::int64_t kHighPriorityAimFrames = 90;
  constexpr std::int64_t kMediumPriorityAimFrames = 600;
  constexpr std::int64_t kLowPriorityAimFrames = 1800;
  if (item.start_code == kPublicService && item.type_code != xds_type::kWeatherCode)
    return std::numeric_limits<int>::max();  // Once (Table 47).
  const std::int64_t longest = longest_interval_frames(item.start_code, item.type_code);
  if (is_current(item, xds_type::kCopyControl)) return longest;  // And no faster.
  switch (longest) {
    case kAdvisoryFrames:
      return kAdvisoryAimFrames;
    case kHighPriorityFrames:
      return kHighPriorityAimFrames;
    case kMediumPriorityFrames:
      return kMediumPriorityAimFrames;
    default:
      return kLowPriorityAimFrames;
  }
}

}  // namespace

void XdsCarousel::set(std::int64_t frame, const XdsItem& item) {
  const Key key(item.start_code, item.type_code);
  entries_[key] = {item, frame, frame, {}};
  parts_.erase(key);
  if (!item.raw) parts_[key] = item;
  for (const int composite : {xds_type::kComposite1, xds_type::kComposite2}) combine(frame, composite);

  // Receivers forget the programme when its ID or title changes, so the rest is due again just after.
  if (!is_current(item, xds_type::kProgramId) && !is_current(item, xds_type::kTitle)) return;
  for (auto& [each, entry] : entries_) {
    if (each.first == kCurrent && entry.sent) entry.due = std::min(entry.due, frame + kResendFrames);
  }
}

/// Two or more fields of a composite packet go in it, and no longer in their own (E.8.4.4 e).
void XdsCarousel::combine(std::int64_t frame, int composite) {
  const Key key(kCurrent, composite);
  if (entries_.contains(key) && entries_.at(key).item.raw) return;
  XdsItem whole{kCurrent, composite, std::string(composite_fixed_length(composite), '\0'), {}};
  std::vector<Key> members;
  for (const auto& [each, item] : parts_) {
    const CompositePart* part = composite_part(item.start_code, item.type_code, item.data);
    if (part == nullptr || part->composite != composite) continue;
    const std::string data = item.data.substr(0, part->room);
    whole.data.replace(part->offset, data.size(), data);
    members.push_back(each);
  }
  const auto advisory = parts_.find({kCurrent, xds_type::kContentAdvisory});
  if (advisory != parts_.end() && composite == xds_type::kComposite1)
    whole.data[kCompositeAdvisoryOffset] = advisory->second.data[0];
  if (members.size() < 2) {
    entries_.erase(key);
    for (const Key& each : members) entries_.try_emplace(each, Entry{parts_.at(each), frame, frame, {}});
    return;
  }
  for (const Key& each : members) entries_.erase(each);
  if (!entries_.contains(key) || entries_.at(key).item.data != whole.data)
    entries_[key] = {whole, frame, frame, {}};
}

bool XdsCarousel::wants(std::int64_t frame, bool urgent) const {
  return std::ranges::any_of(entries_, [&](const auto& each) {
    const Entry& entry = each.second;
    return entry.wants(frame) && (!urgent || rank(entry.item) < kOrdinaryRank);
  });
}

bool XdsCarousel::owes() const {
  return std::ranges::any_of(entries_,
                             [](const auto& each) { return !each.second.sent || !each.second.left.empty(); });
}

void XdsCarousel::begin(Entry& entry, std::int64_t frame) {
  XdsItem& item = entry.item;
  const std::int64_t late = frame - entry.due;
  entry.due = frame + interval_frames(item);
  if (item.clock_minute) {  // Kept current, and sent at the top of each minute (E.8.4.4).
    const double minutes = std::floor(static_cast<double>(frame - entry.set_frame) * kFrameSeconds / 60);
    item.data = time_of_day_data(*item.clock_minute + static_cast<std::int64_t>(minutes),
                                 item.daylight_saving, late < kOffMinuteFrames);
    entry.due = entry.set_frame + static_cast<std::int64_t>(std::ceil((minutes + 1) * 60 / kFrameSeconds));
  }
  entry.left = character_pairs(item.data);
  entry.left.push_back(make_bytes(kXdsEnd, xds_checksum(item.start_code, item.type_code, item.data)));
  std::reverse(entry.left.begin(), entry.left.end());
  entry.sent = true;
}

Bytes XdsCarousel::next(std::int64_t frame, bool interrupted) {
  assert(!entries_.empty());  // The multiplexer asks only when one `wants` to be sent.
  // Of those that want to be sent: by rank, then the one under way, then the most overdue.
  const auto order = [&](const auto& each) {
    const Entry& entry = each.second;
    return std::tuple(!entry.wants(frame), rank(entry.item), entry.left.empty(), entry.due);
  };
  auto& [key, entry] = *std::ranges::min_element(entries_, {}, order);
  const bool resumed = interrupted || last_ != key;
  last_ = key;
  if (entry.left.empty() || (resumed && entry.item.clock_minute)) {  // The time is never continued.
    if (!entry.left.empty()) entry.due = frame - kOffMinuteFrames;
    begin(entry, frame);
    return make_bytes(key.first, key.second);
  }
  if (resumed) return make_bytes(continue_code(key.first), key.second);
  const Bytes bytes = entry.left.back();
  entry.left.pop_back();
  return bytes;
}

}  // namespace line21::decoder
