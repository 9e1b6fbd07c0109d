// How often each XDS packet should come (E.7.3).
#pragma once

#include "decoder/xds/packets.h"

namespace line21::decoder {

/// The longest intervals: 3 s, 5 s, 30 s and 10 minutes.
constexpr std::int64_t kAdvisoryFrames = 90;
constexpr std::int64_t kHighPriorityFrames = 150;
constexpr std::int64_t kMediumPriorityFrames = 900;
constexpr std::int64_t kLowPriorityFrames = 18'000;

/// Of the Current class.
constexpr bool has_high_priority(int type) {
  const bool length_or_title = type == xds_type::kLength || type == xds_type::kTitle;
  return length_or_title || type == xds_type::kCopyControl || is_composite_type(type);
}

constexpr std::int64_t longest_interval_frames(int start_code, int type) {
  switch (start_code) {
    case kCurrent:
      if (type == xds_type::kContentAdvisory) return kAdvisoryFrames;
      return has_high_priority(type) ? kHighPriorityFrames : kMediumPriorityFrames;
    case kChannel:
      return type == xds_type::kTapeDelay ? kLowPriorityFrames : kHighPriorityFrames;
    case kMiscellaneous:
      if (type == xds_type::kImpulseCapture) return kHighPriorityFrames;
      return type >= xds_type::kChannelMapPointer ? kMediumPriorityFrames : kLowPriorityFrames;
    case kPublicService:
      return type == xds_type::kWeatherCode ? kHighPriorityFrames : kLowPriorityFrames;
    default:
      return kLowPriorityFrames;
  }
}

}  // namespace line21::decoder
