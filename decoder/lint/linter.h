// Holds a byte stream to the rules for its sender. It listens to the decoder, and decodes nothing itself.
#pragma once

#include <memory>

#include "decoder/fields/repeats.h"
#include "decoder/lint/step.h"

namespace line21::decoder {

class Linter {
 public:
  Linter();

  /// An event comes before the pair that caused it.
  void event(const Event& event);
  void pair(const ReceivedPair& pair, const Routing& routing, const Decoder& decoder);

  void finish();

  /// Errors first, and then in order of time.
  [[nodiscard]] std::vector<Finding> findings() const { return log_.findings(); }
  /// Violations that a fault of reception, or the start of the input, could explain.
  [[nodiscard]] std::int64_t excused() const { return log_.excused(); }

 private:
  void judge_reception(const Step& step);
  void judge_repeat(const Step& step);

  FindingLog log_;
  std::array<Checks, 2> checks_;  ///< By field.
  std::array<std::optional<ServiceState>, kServiceNames.size()> services_;
  std::array<std::optional<std::int64_t>, 2> last_weak_;
  std::vector<Url> urls_;
  bool first_field_blank_ = false;
  RepeatFinder repeat_finder_;
  std::array<unsigned, 2> repeats_{};  ///< A bit for each recent pair, set if it was the one before again.
};

}  // namespace line21::decoder
