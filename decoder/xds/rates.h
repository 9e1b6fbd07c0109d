// How often each XDS packet should come (E.7.3).
#pragma once

#include "decoder/xds/packets.h"

namespace line21::decoder {

constexpr std::int64_t kAdvisoryFrames = 90;
constexpr std::int64_t kHighPriorityFrames = 150;
constexpr std::int64_t kMediumPriorityFrames = 900;
constexpr std::int64_t kLowPriorityFrames = 18'000;

constexpr std::int64_t longest_interval_frames(int start_code, int type) {
  switch (start_code) {
    case kCurrent:
      if (type == 0x05) return kAdvisoryFrames;
      return type == 0x02 || type == 0x03 || type == 0x08 || type == 0x0C || type == 0x0D
                 ? kHighPriorityFrames
                 : kMediumPriorityFrames;
    case kChannel:
      return type == 0x03 ? kLowPriorityFrames : kHighPriorityFrames;
    case kMiscellaneous:
      if (type == 0x02) return kHighPriorityFrames;
      return type > 0x40 ? kMediumPriorityFrames : kLowPriorityFrames;
    case kPublicService:
      return type == 0x01 ? kHighPriorityFrames : kLowPriorityFrames;
    default:
      return kLowPriorityFrames;
  }
}

}  // namespace line21::decoder
