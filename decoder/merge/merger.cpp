#include "decoder/merge/merger.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <utility>

#include "decoder/hash.h"
#include "decoder/merge/likeness.h"

namespace line21::decoder {
namespace {

/// Good parity misleads only if two bits are wrong, so it is enough that each byte's two weakest are this
/// sure between them.
bool is_sound(const ReceivedPair& pair) {
  constexpr int kSound = nats(14);
  if (pair.status != PairStatus::ok || pair.has(kDropout)) return false;
  auto confidence = pair.confidence;
  return std::ranges::all_of(std::array{confidence.data(), confidence.data() + 8}, [](std::uint8_t* byte) {
    std::partial_sort(byte, byte + 2, byte + 8);
    return byte[0] + byte[1] >= kSound;
  });
}

/// Soft combining: each bit's log-likelihood ratios are added.
ReceivedPair summed(const std::vector<ReceivedPair>& copies) {
  ReceivedPair sum;
  std::array<int, 16> soft{};
  float information = 0;
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (!copies[i].present()) continue;
    sum.sources |= 1U << i;
    information += copies[i].noise > 0 ? 1 / copies[i].noise : 0;
    const int tie_break = sum.sources == 1U << i ? 1 : 0;  // Half a step, for the earliest capture.
    for (int bit = 0; bit < 16; ++bit) {
      const int sign = (bits_of(copies[i].bytes) >> bit & 1U) != 0 ? 1 : -1;
      soft[bit] += sign * (2 * bit_confidence(copies[i], bit) + tie_break);
    }
  }
  for (int bit = 0; bit < 16; ++bit) {
    sum.bytes[bit / 8] |= (soft[bit] > 0 ? 1U : 0U) << bit % 8;
    sum.confidence[bit] =
        static_cast<std::uint8_t>(std::min<int>(std::abs(soft[bit]) / 2, ReceivedPair::kCertain));
  }
  sum.status = odd_parity(sum.bytes[0]) && odd_parity(sum.bytes[1]) ? PairStatus::ok : PairStatus::parity;
  sum.noise = information > 0 ? 1 / information : 0;
  sum.received = sum.bytes;
  const auto unharmed = [](const ReceivedPair& each) { return each.present() && !each.has(kDropout); };
  if (std::ranges::none_of(copies, unharmed) &&
      (information == 0 || std::ranges::count(sum.confidence, 0) > 0))
    sum.notes = kDropout;
  return sum;
}

}  // namespace

ReceivedPair combined(const std::vector<ReceivedPair>& copies) {
  const ReceivedPair& master = copies[0];
  if (std::none_of(copies.begin() + 1, copies.end(), std::mem_fn(&ReceivedPair::present))) return master;
  auto chosen = std::ranges::find_if(copies, is_sound);
  if (chosen == copies.end() && std::ranges::count_if(copies, std::mem_fn(&ReceivedPair::present)) == 1)
    chosen = std::ranges::find_if(copies, std::mem_fn(&ReceivedPair::present));
  ReceivedPair pair = chosen == copies.end() ? summed(copies) : *chosen;
  if (chosen != copies.end() && chosen != copies.begin()) {
    pair.sources = 1U << (chosen - copies.begin());
    pair.notes &= kDropout | kInferred;
  }
  if (master.present() && pair.bytes == master.bytes) pair.sources = master.sources;
  if (std::ranges::any_of(
          copies, [&](const ReceivedPair& each) { return each.bytes != pair.bytes && is_sound(each); }))
    pair.notes |= kDisputed;
  pair.frame = master.frame;
  pair.field = master.field;
  pair.line = master.line;
  return pair;
}

Merger::Merger(std::vector<PairBuffer::Source> sources)
    : master_{PairBuffer(std::move(sources[0])), {}}, contributions_(sources.size() - 1) {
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
    const ReceivedPair& pair = merged[side] = combined(copies_[side]);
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
