// Holds the pairs to the sender's rules, whatever the job does with them.
#pragma once

#include "apps/engine/result.h"

namespace line21::app {

/// It has a decoder of its own, with no display gate and no blocking, because the sender answers for what
/// those hide too.
class Linting {
 public:
  explicit Linting(const Piece& piece)
      : piece_(piece),
        decoder_({.use_gate = false,
                  .blocking = {},
                  .first_frame = piece.first_frame(),
                  .end_frame = piece.end_frame()},
                 [this](const decoder::Event& event) { linter_.event(event); }) {}

  void push(const ReceivedPair& pair) {
    const decoder::Routing routing = decoder_.push(pair);
    if (piece_.has(pair.frame)) linter_.pair(pair, routing, decoder_);
  }
  [[nodiscard]] bool unfinished() const { return decoder_.unfinished(); }
  LintResult finish(std::int64_t frame) {
    decoder_.finish(frame);
    linter_.finish();
    return {linter_.findings(), linter_.excused()};
  }

 private:
  Piece piece_;
  decoder::Linter linter_;
  decoder::Decoder decoder_;
};

}  // namespace line21::app
