// Where samples come from. Readers ask only for the parts that they need.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "dsp/notice.h"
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
  /// Another reader of the same file, for another thread. The damage that it meets is among this one's
  /// notices.
  [[nodiscard]] virtual std::shared_ptr<SampleSource> fork() const = 0;

  /// Damage met so far. `frame_samples` is the length of a frame in one channel of the stored samples.
  [[nodiscard]] virtual Notices notices(double /*frame_samples*/) const { return {}; }
};

}  // namespace line21::dsp
