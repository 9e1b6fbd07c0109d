#include "dsp/io/stride_advisor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::dsp {

namespace {

/// How far apart two reads of these sizes may end, if they are of one field. Short ones may be a dozen of
/// their lengths apart, as the end of the broad pulses is from line 21.
std::int64_t field_span(std::int64_t one, std::int64_t other) {
  constexpr std::int64_t kLengthsOfLonger = 4;
  constexpr std::int64_t kLengthsOfShorter = 12;
  constexpr std::int64_t kLongestSkipBytes = 128 << 10;  // Under a field at the usual rates.
  return std::max(kLengthsOfLonger * std::max(one, other),
                  std::min(kLengthsOfShorter * std::min(one, other), kLongestSkipBytes));
}

}  // namespace

std::vector<ByteRange> StrideAdvisor::note(ByteRange read, bool waited) {
  constexpr int kColdReads = 2048;  // Good advice ends the waits, so it must go on long after the last.
  if (!waited && cold_ <= 0) return {};
  const std::lock_guard lock(mutex_);
  cold_ = waited ? kColdReads : cold_ - 1;
  auto& [group, last_size] = groups_[std::this_thread::get_id()];
  const std::int64_t size = read.end - read.begin;
  if (std::abs(read.end - group.end) < field_span(size, std::exchange(last_size, size))) {
    group = {std::min(group.begin, read.begin), std::max(group.end, read.end)};
    return {};
  }
  return follow_stride(std::exchange(group, read)) ? ranges_ahead() : std::vector<ByteRange>();
}

/// Learns from a finished `group`. Returns whether the reads are regular and sparse enough to foresee.
bool StrideAdvisor::follow_stride(ByteRange group) {
  constexpr int kAveragedStrides = 256;  // The mean then becomes a moving one, which follows tape speed.
  constexpr int kFewestStrides = 4;
  const auto step = static_cast<double>(group.end - std::exchange(last_end_, group.end));
  const double strides = stride_ > 0 ? std::round(step / stride_) : 0;
  if (strides == 0 || std::abs(step - strides * stride_) > 2 * kSlackShare * stride_) {
    stride_ = std::abs(step);
    advised_to_ = 0;
    extent_ = strides_ = 0;
    return false;
  }
  strides_ = std::min(strides_ + 1, kAveragedStrides);
  stride_ += (step / strides - stride_) / strides_;
  extent_ = std::max(extent_, group.end - group.begin);
  const bool straight_through = 2 * static_cast<double>(extent_) > stride_;  // The system itself sees that.
  return strides == 1 && strides_ >= kFewestStrides && !straight_through;
}

/// The groups to come that have not been asked for, as far ahead as the stride has held. The very next is
/// already being read.
std::vector<ByteRange> StrideAdvisor::ranges_ahead() {
  constexpr int kStridesAhead = 64;
  std::vector<ByteRange> wanted;
  for (int ahead = 2; ahead <= std::min(strides_, kStridesAhead); ++ahead) {
    const double end = static_cast<double>(last_end_) + ahead * stride_;
    if (end < advised_to_ + stride_ / 2) continue;
    advised_to_ = end;
    wanted.push_back(
        {std::llround(end - kSlackShare * stride_) - extent_, std::llround(end + kSlackShare * stride_)});
  }
  return wanted;
}

}  // namespace line21::dsp
