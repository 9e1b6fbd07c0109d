#include "dsp/io/stride_advisor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::dsp {

std::vector<ByteRange> StrideAdvisor::note(ByteRange read, bool waited) {
  constexpr int kStridesAhead = 64;
  constexpr int kColdReads = 2048;
  /// Reads this near, in their own lengths, are of one field.
  constexpr std::int64_t kNear = 4;
  /// How far a field's reads may be from their place, as a share of the stride.
  constexpr double kSlack = 0.025;
  if (!waited && cold_ <= 0) return {};
  const std::lock_guard lock(mutex_);
  cold_ = waited ? kColdReads : cold_ - 1;
  const std::int64_t size = read.end - read.begin;
  if (std::abs(read.end - group_.end) < kNear * std::max(size, std::exchange(last_size_, size))) {
    group_ = {std::min(group_.begin, read.begin), std::max(group_.end, read.end)};
    return {};
  }
  const ByteRange done = std::exchange(group_, read);
  const auto step = static_cast<double>(done.end - std::exchange(last_end_, done.end));
  const double strides = stride_ > 0 ? std::round(step / stride_) : 0;
  if (strides == 0 || std::abs(step - strides * stride_) > 2 * kSlack * stride_) {
    stride_ = std::abs(step);
    advised_to_ = 0;
    extent_ = strides_ = 0;
    return {};
  }
  strides_ = std::min(strides_ + 1, 256);
  stride_ += (step / strides - stride_) / strides_;
  extent_ = std::max(extent_, done.end - done.begin);
  // The system itself sees a reader that goes straight through.
  if (strides != 1 || strides_ < 4 || 2 * static_cast<double>(extent_) > stride_) return {};
  std::vector<ByteRange> wanted;
  for (int ahead = 2; ahead <= std::min(strides_, kStridesAhead); ++ahead) {
    const double end = static_cast<double>(done.end) + ahead * stride_;
    if (end < advised_to_ + stride_ / 2) continue;
    advised_to_ = end;
    wanted.push_back({std::llround(end - kSlack * stride_) - extent_, std::llround(end + kSlack * stride_)});
  }
  return wanted;
}

}  // namespace line21::dsp
