#include "decoder/merge/merger.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include "decoder/hash.h"
#include "decoder/merge/likeness.h"

namespace line21::decoder {
Merger::Merger(std::vector<PairBuffer::Source> sources)
    : master_{PairBuffer(std::move(sources[0])), {}},
      contributions_(sources.size() - 1),
      damage_rates_(sources.size()) {
  for (std::size_t i = 1; i < sources.size(); ++i) aligners_.emplace_back(std::move(sources[i]));
}

void Merger::rate_new_pairs() {
  constexpr int kKnownPhraseSurprise =
      nats(2);  // XDS comes round every few seconds, and would match in any round.
  for (std::int64_t index = master_.buffer.begin() + std::ssize(master_.surprises);
       index < master_.buffer.end(); ++index) {
    const ReceivedPair& pair = master_.buffer[index];
    int surprise = kIdleSurprise;
    if (pair.present() && !is_idle(pair)) {
      std::uint64_t& recent = recent_[index & 1];
      recent = recent << 16U | bits_of(pair.bytes);
      surprise = std::exchange(phrases_[mixed(0, recent) % phrases_.size()], recent) == recent
                     ? kKnownPhraseSurprise
                     : Master::kNews;
    }
    master_.surprises.push_back(static_cast<std::uint8_t>(surprise));
  }
}

std::optional<std::array<ReceivedPair, 2>> Merger::next() {
  master_.buffer.fill(0);
  const std::int64_t frame = frame_.value_or(master_.buffer.begin() / 2);
  master_.buffer.fill(2 * (frame + Master::kAheadFrames));
  if (2 * frame >= master_.buffer.end()) return std::nullopt;
  frame_ = frame + 1;
  rate_new_pairs();

  for (const int side : {0, 1}) copies_[side].assign(1, master_.buffer[2 * frame + side]);
  for (Aligner& aligner : aligners_) {
    const auto pairs = aligner.pairs_for(master_, frame);
    for (const int side : {0, 1}) copies_[side].push_back(pairs[side]);
  }
  std::array<ReceivedPair, 2> merged;
  for (const int side : {0, 1}) {
    const ReceivedPair& pair = merged[side] = combined(copies_[side], damage_rates_);
    for (std::size_t i = 0; i < damage_rates_.size(); ++i) damage_rates_[i].add(copies_[side][i]);
    for (std::size_t i = 0; i < aligners_.size(); ++i) {
      const ReceivedPair& copy = copies_[side][i + 1];
      const bool mended = pair.sources != copies_[side][0].sources && (pair.sources >> (i + 1) & 1U) != 0;
      contributions_[i].mended += mended ? 1 : 0;
      contributions_[i].disputed += pair.has(kDisputed) && copy.bytes != pair.bytes && is_sound(copy) ? 1 : 0;
    }
  }
  master_.buffer.forget_before(2 * frame);
  master_.surprises.erase(master_.surprises.begin(),
                          master_.surprises.end() - (master_.buffer.end() - master_.buffer.begin()));
  return merged;
}

std::vector<Contribution> Merger::contributions() const {
  std::vector<Contribution> all = contributions_;
  for (std::size_t i = 0; i < all.size(); ++i) {
    all[i].same_programme = aligners_[i].same_programme();
    all[i].first_offset = aligners_[i].first_offset();
    all[i].aligned_frames = aligners_[i].aligned_frames();
  }
  return all;
}

}  // namespace line21::decoder
