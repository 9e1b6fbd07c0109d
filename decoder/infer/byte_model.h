// The probability of a field's next byte, from the protocol and from the field's own past.
//
// A byte answers two questions: what kind it is (a null, a character, the last code again, or another code),
// and then which. So what is learnt of doubled codes holds for codes not yet seen, and what is learnt of the
// language holds across the nulls and codes that part its letters.
#pragma once

#include <optional>

#include "decoder/infer/counts.h"

namespace line21::decoder {

/// All of the past that a prediction uses. Bytes are without parity.
struct Past {
  std::uint64_t bytes = 0;  ///< The latest in the lowest place.
  std::uint64_t text = 0;   ///< Characters alone.
  std::uint64_t codes = 0;  ///< Pairs of code, without second copies.
  std::uint8_t idle = 0;    ///< Null pairs in a row.
  std::uint8_t column = 0;  ///< Characters since the last code.
  bool second = false;      ///< The next byte is the second of its pair.
  bool doubled = false;     ///< The last pair was a code's second copy.

  [[nodiscard]] Past then(unsigned byte) const;
};

class ByteModel {
 public:
  explicit ByteModel(int field) : field_(field) {}

  /// For one past, whatever byte comes.
  class Guess {
   public:
    Guess(const ByteModel& model, const Past& past);
    float probability(unsigned byte);

   private:
    const ByteModel* model_;
    Past past_;
    Counts::Prediction kind_;
    std::array<float, 4> kinds_{};
    std::array<std::optional<Counts::Prediction>, 2> values_;  ///< Of a character, and of a code.
  };

  void learn(const Past& past, unsigned byte);

 private:
  int field_;
  Counts counts_;
};

}  // namespace line21::decoder
