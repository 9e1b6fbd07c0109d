// Makes one run of pairs from several captures of a programme, on the first one's frames.
#pragma once

#include "decoder/merge/aligner.h"
#include "decoder/merge/combining.h"

namespace line21::decoder {

/// What a capture after the first was worth.
struct Contribution {
  bool same_programme = false;
  std::optional<Offset> first_offset;
  std::int64_t aligned_frames = 0;
  std::int64_t mended = 0;  ///< Pairs that it supplied or helped to change.
  std::int64_t disputed = 0;
  std::int64_t left_out = 0;  ///< Its pairs of data that have no sure place in the first.
};

class Merger {
 public:
  static constexpr std::size_t kMostCaptures = 32;  ///< Each has a bit of `ReceivedPair::sources`.

  explicit Merger(std::vector<PairBuffer::Source> sources);

  /// The next frame's two pairs.
  std::optional<std::array<ReceivedPair, 2>> next();
  /// After the last frame, so that `left_out` counts all of the other captures.
  void read_rest();
  [[nodiscard]] std::vector<Contribution> contributions() const;

 private:
  Master master_;
  std::vector<Aligner> aligners_;
  std::vector<Contribution> contributions_;
  std::vector<DamageRate> damage_rates_;  ///< Of every capture.
  std::optional<std::int64_t> frame_;
  std::array<std::vector<ReceivedPair>, 2> copies_;  ///< Of the frame in hand's two fields.
};

}  // namespace line21::decoder
