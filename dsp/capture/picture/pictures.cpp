#include "dsp/capture/picture/pictures.h"

#include <algorithm>

namespace line21::dsp {

std::size_t Pictures::most_held() const {
  constexpr std::size_t kMostSamples = 6 << 20;  // 12 MiB.
  const std::size_t samples =
      held_.empty() ? 1 : held_[0].width() * static_cast<std::size_t>(held_[0].rows());
  return std::clamp(kMostSamples / samples, kScoredPictures, kPicturesAhead);
}

bool Pictures::has(std::size_t index) {
  while (index >= held_.size() && held_.size() < most_held() && !ended_) {
    auto picture = source_();
    ended_ = !picture;
    if (picture) held_.emplace_back(std::move(*picture)).set_scale(width_bits_);
  }
  return index < held_.size();
}

Picture Pictures::take_first() {
  Picture first = std::move((*this)[0]);
  held_.pop_front();
  return first;
}

void Pictures::set_scale(double width_bits) {
  width_bits_ = width_bits;
  for (Picture& picture : held_) picture.set_scale(width_bits);
}

}  // namespace line21::dsp
