// The picture in hand, and those after it that may be looked at. Each is read only when it is asked for: once
// the rows are known that is one at a time, and its memory is still in the processor's cache when it is used
// again.
#pragma once

#include <deque>
#include <functional>

#include "dsp/capture/picture/picture.h"

namespace line21::dsp {

/// How many pictures show whether a row has a waveform now.
constexpr std::size_t kScoredPictures = 12;
/// Three seconds, in which rows that are idle now may show data.
constexpr std::size_t kPicturesAhead = 90;

class Pictures {
 public:
  /// `source` gives each picture in turn, and then nothing.
  explicit Pictures(std::function<std::optional<Picture>()> source) : source_(std::move(source)) {}

  /// Whether picture `index` exists, and is near enough to be looked at. The one in hand is 0.
  bool has(std::size_t index);
  /// How many it has, up to `most`.
  std::size_t count(std::size_t most) {
    has(most - 1);
    return std::min(most, held_.size());
  }
  /// `has` or `count` has said that there is one. It stays where it is until it is taken.
  Picture& operator[](std::size_t index) { return held_.at(index); }
  Picture take_first();

  /// As `Picture::set_scale`, for all of them, and those to come.
  void set_scale(double width_bits);

 private:
  [[nodiscard]] std::size_t most_held() const;

  std::function<std::optional<Picture>()> source_;
  std::deque<Picture> held_;
  double width_bits_ = 1;
  bool ended_ = false;
};

}  // namespace line21::dsp
