#include "dsp/io/stride_advisor.h"

#include <fcntl.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::dsp {

void StrideAdvisor::note(int file, std::int64_t offset, std::int64_t size, bool waited) {
  constexpr int kStridesAhead = 48;
  constexpr int kColdFields = 2048;
  /// Reads this near, in their own lengths, are of one field.
  constexpr std::int64_t kNear = 6;
  /// How far a field's first read may be from its place, as a share of the stride.
  constexpr double kSlack = 0.025;
  if (waited) cold_ = kColdFields;
  if (offset >= begin_ && offset - begin_ < kNear * size) {
    extent_ = std::max(extent_, offset + size - begin_);
    return;
  }
  const auto step = static_cast<double>(offset - std::exchange(begin_, offset));
  if (std::abs(step - stride_) > 2 * kSlack * step) strides_ = advised_ = 0;
  strides_ = std::min(strides_ + 1, 256);
  stride_ += (step - stride_) / strides_;
  extent_ = strides_ == 1 ? size : std::max(extent_, size);
  advised_ = std::max(0, advised_ - 1);
  // The system itself sees a reader that goes straight through.
  if (strides_ < 4 || cold_ == 0 || 2 * static_cast<double>(extent_) > stride_) return;
  --cold_;
  const std::int64_t margin = std::llround(kSlack * stride_);
  while (advised_ < std::min(strides_, kStridesAhead))
    ::posix_fadvise(file, offset + std::llround(++advised_ * stride_) - margin, extent_ + 2 * margin,
                    POSIX_FADV_WILLNEED);
}

}  // namespace line21::dsp
