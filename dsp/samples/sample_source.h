// Where samples come from. Readers ask only for the parts that they need.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "dsp/samples/samples.h"

namespace line21::dsp {

class SampleSource {
 public:
  SampleSource() = default;
  SampleSource(const SampleSource&) = delete;
  SampleSource& operator=(const SampleSource&) = delete;
  virtual ~SampleSource() = default;

  /// `count` samples from `first`, or fewer at the end. Valid until the next read.
  virtual Samples read(std::int64_t first, std::size_t count) = 0;

  /// Damage met so far.
  [[nodiscard]] virtual std::vector<std::string> warnings() const { return {}; }
};

}  // namespace line21::dsp
