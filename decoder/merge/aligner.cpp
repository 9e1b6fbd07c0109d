#include "decoder/merge/aligner.h"

#include <algorithm>
#include <cstdlib>

#include "decoder/merge/likeness.h"

namespace line21::decoder {
namespace {

/// Frames settled at a time, and those after them that are heard first.
constexpr int kBlockFrames = 192;
constexpr int kHeardFrames = kBlockFrames + 96;
/// A block that loses the offset is cut short for a search, but no shorter than this: each costs a full pass.
constexpr int kShortestBlockFrames = 16;
/// A slip of up to this many frames is followed; a longer one is searched for.
constexpr int kBandFrames = 12;
static_assert(kBlockFrames + 2 * kBandFrames <= kHeardFrames);  // `follow` looks this far past a loss.
/// The odds against a slip at any one frame, to any one place.
constexpr int kSlip = nats(12);
/// By which an offset must beat any other that would give a different pair.
constexpr int kSureMargin = nats(4);

/// How many of the first capture's pairs a search tries at each offset.
constexpr std::size_t kProbePairs = 32;
/// The odds against a chance match, well past those of the 200,000 places tried.
constexpr int kFound = nats(36);
/// A trial is given up at this score: three plain differences, with no match to offset them.
constexpr int kHopeless = -nats(13);

/// For each frame of the band: in order, a field late, and exchanged. The last state is for no offset at all.
constexpr int kOffsetStates = 3 * (2 * kBandFrames + 1);
using Scores = std::array<int, kOffsetStates + 1>;

Offset offset_of(std::int64_t centre_frames, int state) {
  return {2 * (centre_frames + state / 3 - kBandFrames) + (state % 3 == 0 ? 0 : 1), state % 3 == 2};
}

/// For an offset at the band's centre.
int state_of(const Offset& offset) {
  return 3 * kBandFrames + static_cast<int>(offset.fields & 1) + (offset.exchanged ? 1 : 0);
}

/// The best totals one frame on.
Scores advanced(const Scores& totals, const Scores& scores) {
  const int slipped = std::ranges::max(totals) - kSlip;
  Scores next;
  for (std::size_t state = 0; state < next.size(); ++state)
    next[state] = std::max(totals[state], slipped) + scores[state];
  return next;
}

/// How well each state fits each frame that is heard.
std::vector<Scores> frame_scores(const Master& master, const PairBuffer& copy, std::int64_t frame,
                                 std::int64_t centre) {
  std::vector<Scores> scores(kHeardFrames);
  for (int t = 0; t < kHeardFrames; ++t) {
    for (const std::int64_t index : {2 * (frame + t), 2 * (frame + t) + 1}) {
      const ReceivedPair& pair = master[index];
      const int surprise = master.surprise(index);
      for (int state = 0; state < kOffsetStates; ++state)
        scores[t][state] += likeness(pair, surprise, copy[offset_of(centre, state).place(index)]);
    }
  }
  return scores;
}

/// The max-marginals: the best total of any path through each state, from the frames before and those after.
std::vector<Scores> best_totals_through(const std::vector<Scores>& scores, const Scores& start) {
  std::vector<Scores> through(kHeardFrames);
  Scores totals = start;
  for (int t = 0; t < kHeardFrames; ++t) through[t] = totals = advanced(totals, scores[t]);
  totals = {};
  for (int t = kHeardFrames - 1; t >= 0; --t) {
    totals = advanced(totals, scores[t]);
    for (int each = 0; each <= kOffsetStates; ++each) through[t][each] += totals[each] - scores[t][each];
  }
  return through;
}

/// Whether every offset whose total is above `threshold` gives much the same pair for field `index` as `own`.
bool rivals_agree(const Scores& totals, int threshold, const PairBuffer& copy, std::int64_t centre,
                  std::int64_t index, const ReceivedPair& own) {
  for (int rival = 0; rival < kOffsetStates; ++rival) {
    if (totals[rival] <= threshold) continue;
    const ReceivedPair& other = copy[offset_of(centre, rival).place(index)];
    if (!other.present()) return false;
    const bool alike = difference(own, other) < kSureMargin || (is_idle(other) && is_idle(own));
    if (!alike) return false;
  }
  return true;
}

/// The next fields of one `side` that are news.
std::vector<std::int64_t> probes_from(const Master& master, std::int64_t frame, int side) {
  std::vector<std::int64_t> probes;
  for (std::int64_t index = 2 * frame + side; index < master.end() && probes.size() < kProbePairs;
       index += 2) {
    if (master.surprise(index) >= Master::kNews) probes.push_back(index);
  }
  return probes;
}

}  // namespace

std::optional<Offset> Aligner::search(const Master& master, std::int64_t frame) {
  const std::int64_t expected = offset_ ? offset_->fields : 0;
  for (const std::int64_t reach : {2 * Master::kAheadFrames, 2 * kReachFrames}) {
    for (const int side : {0, 1}) {
      std::vector<std::int64_t> probes = probes_from(master, frame, side);
      if (std::ssize(probes) * Master::kNews < kFound) continue;
      copy_.fill(probes.back() + expected + reach);
      const std::int64_t first = std::max(expected - reach, copy_.begin() - probes.back());
      const std::int64_t last = std::min(expected + reach, copy_.end() - probes[0]);
      // The first may be the very ones that the copy lacks, and must not end the trial.
      std::rotate(probes.begin(), probes.begin() + std::ssize(probes) / 2, probes.end());
      std::optional<Offset> best;
      std::pair<int, std::int64_t> best_score(kFound, 0);
      for (std::int64_t fields = first; fields < last; ++fields) {
        int score = 0;
        for (auto probe = probes.begin(); probe != probes.end() && score > kHopeless; ++probe)
          score += likeness(master[*probe], Master::kNews, copy_[*probe + fields]);
        if (const std::pair ranked(score, -std::abs(fields - expected)); ranked > best_score) {
          best_score = ranked;
          best = {fields};
        }
      }
      if (best) return best;
    }
  }
  return std::nullopt;
}

void Aligner::follow(const Master& master, std::int64_t frame, bool anywhere) {
  const std::int64_t centre = offset_->fields >> 1;
  copy_.fill(2 * (frame + centre + kHeardFrames + kBandFrames + 1));
  int state = state_of(*offset_);
  Scores start{};
  if (!anywhere) start[state] = kSlip;
  const std::vector<Scores> through = best_totals_through(frame_scores(master, copy_, frame, centre), start);

  for (int t = 0; t < kBlockFrames; ++t) {
    const auto* const best = std::ranges::max_element(through[t]);
    if (*best > through[t][state]) state = static_cast<int>(best - through[t].data());
    lost_ = state == kOffsetStates;
    const auto unmatched = [](const Scores& each) { return each[kOffsetStates] == std::ranges::max(each); };
    const bool may_stop = !anywhere && t >= kShortestBlockFrames;
    if (lost_ && may_stop && unmatched(through[t + 2 * kBandFrames])) return;  // A search may find it.
    Match& match = matches_.emplace_back();
    if (lost_) continue;
    match.offset = offset_ = offset_of(centre, state);
    for (const int side : {0, 1}) {
      const std::int64_t index = 2 * (frame + t) + side;
      const ReceivedPair& own = copy_[offset_->place(index)];
      const int threshold = *best - kSureMargin;
      const bool matched = through[t][kOffsetStates] <= threshold || master[index].bytes == own.bytes;
      match.sure[side] = matched && rivals_agree(through[t], threshold, copy_, centre, index, own);
    }
  }
}

std::array<ReceivedPair, 2> Aligner::pairs_for(const Master& master, std::int64_t frame) {
  if (matches_.empty()) {
    const auto found = lost_ ? search(master, frame) : std::nullopt;
    if (found) offset_ = found;
    copy_.forget_before(2 * (frame - kReachFrames) + (offset_ ? offset_->fields : 0));
    if (offset_) {
      follow(master, frame, lost_);
    } else {
      matches_.resize(kBlockFrames);
    }
  }
  const Match match = matches_.front();
  matches_.pop_front();
  std::array<ReceivedPair, 2> pairs;
  for (const int side : {0, 1}) {
    const std::int64_t index = 2 * frame + side;
    const ReceivedPair& other = copy_[offset_ ? match.offset.value_or(*offset_).place(index) : -1];
    if (match.sure[side]) pairs[side] = other;
    if (master.surprise(index) < Master::kNews || !other.present()) continue;
    const bool shared = match.offset && likeness(master[index], Master::kNews, other) > 0;
    ++(shared ? shared_news_ : other_news_);
  }
  if (pairs[0].present() || pairs[1].present()) {
    ++aligned_frames_;
    if (!first_offset_) first_offset_ = match.offset;
  }
  return pairs;
}

/// Two broadcasts of one programme may have other advertisements; two programmes may share a few.
bool Aligner::same_programme() const {
  return shared_news_ * Master::kNews >= kFound && 2 * shared_news_ > other_news_;
}

}  // namespace line21::decoder
