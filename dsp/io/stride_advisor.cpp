#include "dsp/io/stride_advisor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::dsp {

namespace {

/// How far apart two reads of these sizes may end, if they are of one field. Short ones may be a dozen of
/// their lengths apart, as the end of the broad pulses is from line 21.
std::int64_t field_span(std::int64_t one, std::int64_t other) {
  constexpr std::int64_t kLongestSkipBytes = 128 << 10;
  return std::max(4 * std::max(one, other), std::min(12 * std::min(one, other), kLongestSkipBytes));
}

}  // namespace

std::vector<ByteRange> StrideAdvisor::note(ByteRange read, bool waited) {
  constexpr int kStridesAhead = 64;
  constexpr int kColdReads = 2048;
  /// How far a field's reads may be from their place, as a share of the stride.
  constexpr double kSlack = 0.025;
  if (!waited && cold_ <= 0) return {};
  const std::lock_guard lock(mutex_);
  cold_ = waited ? kColdReads : cold_ - 1;
  auto& [group, last_size] = groups_[std::this_thread::get_id()];
  const std::int64_t size = read.end - read.begin;
  if (std::abs(read.end - group.end) < field_span(size, std::exchange(last_size, size))) {
    group = {std::min(group.begin, read.begin), std::max(group.end, read.end)};
    return {};
  }
  const ByteRange done = std::exchange(group, read);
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
