#include "decoder/script/xds_carousel.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "decoder/xds/assembler.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

constexpr int kOrdinary = 3;

/// Lower ranks interrupt higher ones.
int rank(const XdsItem& item) {
  if (item.clock_minute) return 0;
  if (item.start_code == kCurrent && item.type_code == 0x05) return 1;
  return item.start_code == kCurrent && item.type_code == 0x08 ? 2 : kOrdinary;
}

std::int64_t interval_frames(const XdsItem& item) {
  constexpr std::int64_t kHigh = 90;
  constexpr std::int64_t kMedium = 600;
  constexpr std::int64_t kLow = 1800;
  const int type = item.type_code;
  switch (item.start_code) {
    case kCurrent:
      if (type == 0x05) return 75;  // Never more than 3 s apart.
      if (type == 0x08) return 150;
      return type == 0x02 || type == 0x03 || type == 0x0C || type == 0x0D ? kHigh : kMedium;
    case kChannel:
      return type == 0x03 ? kLow : kHigh;
    case kMiscellaneous:
      if (type == 0x02) return kHigh;
      return type > 0x40 ? kMedium : kLow;
    case kPublicService:  // A message is sent once (Table 47).
      return type == 0x01 ? kHigh : std::numeric_limits<int>::max();
    default:
      return kLow;
  }
}

}  // namespace

void XdsCarousel::set(std::int64_t frame, const XdsItem& item) {
  entries_[{item.start_code, item.type_code}] = {item, frame, frame, {}};
  // Receivers forget the programme when its ID or title changes, so the rest is due again just after.
  if (item.start_code != kCurrent || (item.type_code != 0x01 && item.type_code != 0x03)) return;
  for (auto& [key, entry] : entries_) {
    if (key.first == kCurrent && entry.sent) entry.due = std::min(entry.due, frame + 20);
  }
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
