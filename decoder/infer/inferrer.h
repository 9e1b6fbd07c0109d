// Reads weak pairs in the light of what the stream has sent before: a beam search over bytes, each scored by
// its soft likelihood and by its probability after the bytes before it.
#pragma once

#include <deque>
#include <functional>

#include "decoder/infer/byte_model.h"
#include "dsp/pair.h"

namespace line21::decoder {

/// One field's search.
class Beam {
 public:
  /// A pair is decided when this many more have come. Together they fill `Path::choices`.
  static constexpr std::size_t kLagPairs = 3;

  explicit Beam(int field) : model_(field) {}

  void push(const ReceivedPair& pair);
  /// Settles `pair`, the oldest that has been pushed and not decided.
  void decide(ReceivedPair& pair);

 private:
  struct Path {
    Past past;
    std::uint64_t choices = 0;  ///< Undecided bytes, with parity.
    float weight = 1;           ///< Its probability over the best path's.
  };
  struct Candidate {
    std::uint8_t byte;
    float likelihood;
  };
  void list_candidates(const ReceivedPair& pair, std::size_t byte);
  void extend();

  ByteModel model_;
  Past decided_;
  unsigned undecided_bytes_ = 0;
  std::vector<Path> paths_{1};
  std::vector<Path> next_;
  std::vector<Candidate> candidates_;
};

class Inferrer {
 public:
  using Sink = std::function<void(const ReceivedPair&)>;
  explicit Inferrer(Sink sink) : sink_(std::move(sink)) {}

  void push(const ReceivedPair& pair);
  void finish();

 private:
  void release();

  Sink sink_;
  std::array<Beam, 2> beams_ = {Beam(1), Beam(2)};
  std::deque<ReceivedPair> waiting_;
};

}  // namespace line21::decoder
