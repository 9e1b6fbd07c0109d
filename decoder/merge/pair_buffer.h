// A capture's fields, pulled as they are needed and kept for as long as they are.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "dsp/pair.h"

namespace line21::decoder {

class PairBuffer {
 public:
  /// Gives every field in turn, and then nothing.
  using Source = std::function<std::optional<ReceivedPair>()>;
  explicit PairBuffer(Source source) : source_(std::move(source)) {}

  /// Reads on until it has the fields before `index`, or there are no more.
  void fill(std::int64_t index) {
    while (!ended_ && (pairs_.empty() || end() < index)) {
      const auto pair = source_();
      ended_ = !pair;
      if (pair && pairs_.empty()) begin_ = pair->index();
      if (pair) pairs_.push_back(*pair);
    }
  }
  void forget_before(std::int64_t index) {
    for (; begin_ < index && pairs_.size() > 1; ++begin_) pairs_.pop_front();
  }

  [[nodiscard]] std::int64_t begin() const { return begin_; }
  [[nodiscard]] std::int64_t end() const { return begin_ + std::ssize(pairs_); }
  /// Absent, if it is not at hand.
  [[nodiscard]] const ReceivedPair& operator[](std::int64_t index) const {
    static constexpr ReceivedPair kNothing;
    return index >= begin_ && index < end() ? pairs_[static_cast<std::size_t>(index - begin_)] : kNothing;
  }

 private:
  Source source_;
  std::deque<ReceivedPair> pairs_;
  std::int64_t begin_ = 0;
  bool ended_ = false;
};

}  // namespace line21::decoder
