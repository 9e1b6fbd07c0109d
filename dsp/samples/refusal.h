// An input that was read, and is not 525-line video.
#pragma once

#include <memory>
#include <vector>

#include "dsp/problem.h"

namespace line21::dsp {

class NoVideo : public Problem {
 public:
  explicit NoVideo(const Problem& what_it_is, std::vector<float> excerpt = {})
      : Problem(what_it_is), excerpt_(std::make_shared<std::vector<float>>(std::move(excerpt))) {}

  /// Some of its samples, for the report to draw. There may be none.
  [[nodiscard]] const std::vector<float>& excerpt() const { return *excerpt_; }

 private:
  std::shared_ptr<const std::vector<float>> excerpt_;
};

/// Throws unless `rate_hz` can carry the data.
void require_usable_rate(double rate_hz);

}  // namespace line21::dsp
