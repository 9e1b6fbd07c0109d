#include "decoder/script/xds_carousel.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "decoder/xds/assembler.h"
#include "decoder/xds/composite.h"
#include "decoder/xds/packets.h"
#include "decoder/xds/rates.h"

namespace line21::decoder {
namespace {

constexpr int kOrdinary = 3;

/// Lower ranks interrupt higher ones.
int rank(const XdsItem& item) {
  if (item.clock_minute) return 0;
  if (item.start_code == kCurrent && item.type_code == 0x05) return 1;
  return item.start_code == kCurrent && item.type_code == 0x08 ? 2 : kOrdinary;
}

/// Well within the longest allowed, since captions and Text may hold a packet up.
std::int64_t interval_frames(const XdsItem& item) {
  if (item.start_code == kPublicService && item.type_code != 0x01)
    return std::numeric_limits<int>::max();  // Once (Table 47).
  const std::int64_t longest = longest_interval_frames(item.start_code, item.type_code);
  if (item.start_code == kCurrent && item.type_code == 0x08) return longest;  // And no faster.
  switch (longest) {
    case kAdvisoryFrames:
      return 75;
    case kHighPriorityFrames:
      return 90;
    case kMediumPriorityFrames:
      return 600;
    default:
      return 1800;
  }
}

}  // namespace

void XdsCarousel::set(std::int64_t frame, const XdsItem& item) {
  const Key key(item.start_code, item.type_code);
  entries_[key] = {item, frame, frame, {}};
  parts_.erase(key);
  if (!item.raw) parts_[key] = item;
  for (const int composite : {0x0C, 0x0D}) combine(frame, composite);

  // Receivers forget the programme when its ID or title changes, so the rest is due again just after.
  if (item.start_code != kCurrent || (item.type_code != 0x01 && item.type_code != 0x03)) return;
  for (auto& [each, entry] : entries_) {
    if (each.first == kCurrent && entry.sent) entry.due = std::min(entry.due, frame + 20);
  }
}

/// Two or more fields of a composite packet go in it, and no longer in their own (E.8.4.4 e).
void XdsCarousel::combine(std::int64_t frame, int composite) {
  const Key key(kCurrent, composite);
  if (entries_.contains(key) && entries_.at(key).item.raw) return;
  XdsItem whole{kCurrent, composite, std::string(composite == 0x0C ? 10 : 14, '\0'), {}};
  std::vector<Key> members;
  for (const auto& [each, item] : parts_) {
    const CompositePart* part = composite_part(item.start_code, item.type_code, item.data);
    if (part == nullptr || part->composite != composite) continue;
    const std::string data = item.data.substr(0, part->room);
    whole.data.replace(part->offset, data.size(), data);
    members.push_back(each);
  }
  if (const auto advisory = parts_.find({kCurrent, 0x05}); advisory != parts_.end() && composite == 0x0C)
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
    return (entry.due <= frame || !entry.left.empty()) && (!urgent || rank(entry.item) < kOrdinary);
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
                                 item.daylight_saving, late < 15);
    entry.due = entry.set_frame + static_cast<std::int64_t>(std::ceil((minutes + 1) * 60 / kFrameSeconds));
  }
  entry.left = character_pairs(item.data);
  entry.left.push_back(make_bytes(kXdsEnd, xds_checksum(item.start_code, item.type_code, item.data)));
  std::reverse(entry.left.begin(), entry.left.end());
  entry.sent = true;
}

Bytes XdsCarousel::next(std::int64_t frame, bool interrupted) {
  const auto order = [&](const auto& each) {
    const Entry& entry = each.second;
    return std::tuple(entry.due > frame && entry.left.empty(), rank(entry.item), entry.left.empty(),
                      entry.due);
  };
  auto& [key, entry] = *std::ranges::min_element(entries_, {}, order);
  const bool resumed = interrupted || last_ != key;
  last_ = key;
  if (entry.left.empty() || (resumed && entry.item.clock_minute)) {  // The time is never continued.
    if (!entry.left.empty()) entry.due = frame - 15;
    begin(entry, frame);
    return make_bytes(key.first, key.second);
  }
  if (resumed) return make_bytes(key.first + 1, key.second);
  const Bytes bytes = entry.left.back();
  entry.left.pop_back();
  return bytes;
}

}  // namespace line21::decoder
