#include "decoder/merge/merger.h"
#include "dsp/problem.h"

#include <utility>

namespace line21::decoder {
Merger::Merger(std::vector<PairBuffer::Source> sources)
    : master_(std::move(sources[0])), contributions_(sources.size() - 1), damage_rates_(sources.size()) {
  for (std::size_t i = 1; i < sources.size(); ++i) aligners_.emplace_back(std::move(sources[i]));
}

std::optional<std::array<ReceivedPair, 2>> Merger::next() {
  master_.fill(0);
  const std::int64_t frame = frame_.value_or(master_.begin() / 2);
  master_.fill(2 * (frame + Master::kAheadFrames));
  if (2 * frame >= master_.end()) return std::nullopt;
  frame_ = frame + 1;

  for (const int side : {0, 1}) copies_[side].assign(1, master_[2 * frame + side]);
  for (Aligner& aligner : aligners_) {
    const auto pairs = aligner.pairs_for(master_, frame);
    for (const int side : {0, 1}) copies_[side].push_back(pairs[side]);
  }
  std::array<ReceivedPair, 2> merged;
  for (const int side : {0, 1}) {
    const ReceivedPair& pair = merged[side] = combined(copies_[side], damage_rates_);
    for (std::size_t i = 0; i < damage_rates_.size(); ++i) damage_rates_[i].add(copies_[side][i], pair);
    for (std::size_t i = 0; i < aligners_.size(); ++i) {
      const ReceivedPair& copy = copies_[side][i + 1];
      const bool mended = pair.sources != copies_[side][0].sources && (pair.sources >> (i + 1) & 1U) != 0;
      contributions_[i].mended += mended ? 1 : 0;
      contributions_[i].disputed += pair.has(kDisputed) && copy.bytes != pair.bytes && is_sound(copy) ? 1 : 0;
    }
  }
  master_.forget_before(2 * frame);
  return merged;
}

void Merger::read_rest() {
  for (Aligner& aligner : aligners_) {
    try {
      aligner.read_rest();
    } catch (const ReadFailure&) {
      continue;  // What lies beyond the first capture could not have been used.
    }
  }
}

std::vector<Contribution> Merger::contributions() const {
  std::vector<Contribution> all = contributions_;
  for (std::size_t i = 0; i < all.size(); ++i) {
    all[i].same_programme = aligners_[i].same_programme();
    all[i].left_out = aligners_[i].unplaced();
    all[i].first_offset = aligners_[i].first_offset();
    all[i].aligned_frames = aligners_[i].aligned_frames();
  }
  return all;
}

}  // namespace line21::decoder
