#include "apps/input/readers.h"

namespace line21::app {
namespace {

class GivenPairsInput : public Input {
 public:
  /// Pairs that are pushed are live, and those of an array are not.
  explicit GivenPairsInput(const NamedInput& input)
      : Input(input.options, input.options.has_own_end), source_(input.pairs) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info;
    info.kind = "pairs table";
    return info;
  }

 private:
  void read() override {
    std::int64_t next_index = -1;
    while (wanted(next_index / 2)) {
      const auto pair = source_();
      if (!pair) return;
      require_in_place(*pair, next_index);
      if (next_index < 0) next_index = pair->index();
      for (; next_index <= pair->index() && wanted(next_index / 2); ++next_index)
        deliver(next_index == pair->index() ? *pair : ReceivedPair::absent(next_index));
    }
  }

  static void require_in_place(const ReceivedPair& pair, std::int64_t next_index) {
    const bool is_a_field = pair.frame >= 0 && (pair.field == 1 || pair.field == 2);
    if (is_a_field && decoder::is_within_reach(pair.frame, next_index) && pair.index() >= next_index) return;
    throw Problem(ProblemCode::pair_misplaced,
                  {pair.frame, pair.field, decoder::kLatestPairHours, decoder::kLongestGapHours});
  }

  PairSource source_;
};

}  // namespace

std::unique_ptr<Input> take_pairs(const NamedInput& input) {
  return std::make_unique<GivenPairsInput>(input);
}

}  // namespace line21::app
