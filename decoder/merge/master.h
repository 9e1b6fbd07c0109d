// The first capture of a merge, with how much each of its pairs would say if another had it too.
#pragma once

#include <vector>

#include "decoder/merge/pair_buffer.h"

namespace line21::decoder {

class Master {
 public:
  /// A pair whose match by chance is this unlikely is news: it is neither idle nor a repeat of the past.
  static constexpr int kNews = nats(5);
  /// How far ahead of the frame in hand it is always read.
  static constexpr std::int64_t kAheadFrames = 2048;

  explicit Master(PairBuffer::Source source) : buffer_(std::move(source)) {}

  /// Reads on until it has the fields before `index`, or there are no more.
  void fill(std::int64_t index);
  void forget_before(std::int64_t index);

  [[nodiscard]] std::int64_t begin() const { return buffer_.begin(); }
  [[nodiscard]] std::int64_t end() const { return buffer_.end(); }
  [[nodiscard]] const ReceivedPair& operator[](std::int64_t index) const { return buffer_[index]; }
  [[nodiscard]] int surprise(std::int64_t index) const {
    return index < end() ? surprises_[static_cast<std::size_t>(index - begin())] : 0;
  }

 private:
  static constexpr std::size_t kPhrases = 1 << 12;

  PairBuffer buffer_;
  std::deque<std::uint8_t> surprises_;     ///< From `begin()`.
  std::array<std::uint64_t, 2> recent_{};  ///< Each field's last pairs that were not idle.
  /// Runs of those pairs that have been seen, by hash. A new one overwrites whatever had its place.
  std::vector<std::uint64_t> phrases_ = std::vector<std::uint64_t>(kPhrases);
};

}  // namespace line21::decoder
