#include "decoder/merge/aligner.h"

#include <algorithm>
#include <cstdlib>

#include "decoder/merge/likeness.h"

namespace line21::decoder {
namespace {

/// The fewest frames that are settled at a time, and that are heard after them first. Both go on until there
/// is news, for five minutes at most.
constexpr int kBlockFrames = 192;
/// More than doubled codes, so that a slip in a gap shows within its block.
constexpr int kBlockEndNews = 8;
constexpr int kBeyondFrames = 96;
constexpr int kBeyondNews = 16;
constexpr int kLongestWaitFrames = 9000;
/// A block that loses the offset is cut short for a search, but no shorter than this: each costs a full pass.
constexpr int kShortestBlockFrames = 16;
/// A slip of up to this many frames is followed; a longer one is searched for.
constexpr int kBandFrames = 12;
static_assert(2 * kBandFrames <= kBeyondFrames);  // `follow` looks this far past a loss.
/// Other captions share their codes. So between a gap and a difference, more data than that must be the same.
constexpr int kAnchoringSurprise = 12 * Master::kNews;
static_assert(kAnchoringSurprise < kBeyondNews * Master::kNews);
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
std::vector<Scores> frame_scores(const Master& master, const PairBuffer& copy, std::int64_t frame, int frames,
                                 std::int64_t centre) {
  std::vector<Scores> scores(frames);
  for (int t = 0; t < frames; ++t) {
    for (const std::int64_t index : {2 * (frame + t), 2 * (frame + t) + 1}) {
      const ReceivedPair& pair = master[index];
      const int surprise = master.surprise(index);
      for (int state = 0; state < kOffsetStates && pair.present(); ++state)
        scores[t][state] += likeness(pair, surprise, copy[offset_of(centre, state).place(index)]);
    }
  }
  return scores;
}

/// The max-marginals: the best total of any path through each state, from the frames before and those after.
std::vector<Scores> best_totals_through(const std::vector<Scores>& scores, const Scores& start) {
  const auto frames = static_cast<int>(scores.size());
  std::vector<Scores> through(frames);
  Scores totals = start;
  for (int t = 0; t < frames; ++t) through[t] = totals = advanced(totals, scores[t]);
  totals = {};
  for (int t = frames - 1; t >= 0; --t) {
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

bool is_unmatched(const Scores& totals) { return totals[kOffsetStates] == std::ranges::max(totals); }

bool is_data(const ReceivedPair& pair) { return pair.good() && !is_idle(pair); }

/// How many frames from `frame` on it takes to have had `count` pairs of news, but at least `least`.
int frames_to_hear(Master& master, std::int64_t frame, int count, int least) {
  int frames = 0;
  for (; frames < kLongestWaitFrames && (count > 0 || frames < least); ++frames) {
    const std::int64_t index = 2 * (frame + frames);
    master.fill(index + 2);
    if (index >= master.end()) break;
    count -= master.surprise(index) >= Master::kNews || master.surprise(index + 1) >= Master::kNews ? 1 : 0;
  }
  return std::max(frames, least);
}

/// For each frame that is heard, whether the two go on to share data: any, or if they then differ, enough.
std::vector<bool> anchored_ahead(const Master& master, const PairBuffer& copy, std::int64_t frame,
                                 std::int64_t centre, const std::vector<Scores>& through) {
  std::vector<bool> anchored(through.size());
  int surprise_wanted = Aligner::kAnySurprise;
  for (auto t = std::ssize(through) - 1; t >= 0; --t) {
    if (is_unmatched(through[t])) surprise_wanted = kAnchoringSurprise;
    anchored[t] = surprise_wanted <= 0;
    const Offset offset =
        offset_of(centre, static_cast<int>(std::ranges::max_element(through[t]) - through[t].data()));
    for (const std::int64_t index : {2 * (frame + t), 2 * (frame + t) + 1}) {
      const ReceivedPair& other = copy[offset.place(index)];
      if (is_data(other) && other.bytes == master[index].bytes) surprise_wanted -= master.surprise(index);
    }
  }
  return anchored;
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
      read_copy(probes.back() + expected + reach);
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

void Aligner::read_copy(std::int64_t index) {
  const std::int64_t before = copy_.end();
  copy_.fill(index);
  for (std::int64_t each = std::max(before, copy_.begin()); each < copy_.end(); ++each)
    unplaced_ += is_data(copy_[each]) ? 1 : 0;
}

void Aligner::count_placed(std::int64_t index) {
  if (index <= last_placed_[index & 1]) return;
  last_placed_[index & 1] = index;
  unplaced_ -= is_data(copy_[index]) ? 1 : 0;
}

void Aligner::read_rest() {
  for (std::int64_t end = -1; end != copy_.end();) {
    end = copy_.end();
    copy_.forget_before(end);
    read_copy(end + 2 * Master::kAheadFrames);
  }
}

/// Nothing shows where in a gap a slip lies. But if it is put where the copy is idle, no pair is lost or
/// doubled, and either offset is as good as sure on its side of it.
void Aligner::bridge_slip(const Master& master, std::int64_t end_frame, std::int64_t frames, Offset later) {
  const auto stretch = matches_.end() - frames;
  const Offset earlier = matches_.back().offset.value_or(later);
  for (const int side : {0, 1}) {
    const auto index_at = [&](std::int64_t t) { return 2 * (end_frame - frames + t) + side; };
    // Whether the copy is idle where the two offsets put this field, all between, and just before.
    const auto may_slip_at = [&](std::int64_t t) {
      const std::int64_t from = earlier.place(index_at(t));
      const std::int64_t to = later.place(index_at(t));
      const std::int64_t first = from - 2 * std::max<std::int64_t>(0, (from - to) / 2) - 2;
      for (std::int64_t place = first; place <= std::max(from, to); place += 2) {
        if (!copy_[place].present() || !is_idle(copy_[place])) return false;
      }
      return is_idle(copy_[to]);
    };
    std::int64_t slip = 0;
    while (slip <= frames && !may_slip_at(slip)) ++slip;
    for (std::int64_t t = 0; slip <= frames && t < frames; ++t) {
      stretch[t].places[side] = (t < slip ? earlier : later).place(index_at(t));
      if (!master[index_at(t)].present() && stretch[t].enclosed) stretch[t].sure[side] = true;
    }
  }
}

void Aligner::follow(Master& master, std::int64_t frame, int least_frames) {
  const int block = kBlockFrames + frames_to_hear(master, frame + kBlockFrames, kBlockEndNews, 0);
  const int heard = block + frames_to_hear(master, frame + block, kBeyondNews, kBeyondFrames);
  const std::int64_t centre = offset_->fields >> 1;
  read_copy(2 * (frame + centre + heard + kBandFrames + 1));
  int state = state_of(*offset_);
  Scores start{};
  if (!lost_) start[state] = kSlip;
  const std::vector<Scores> through =
      best_totals_through(frame_scores(master, copy_, frame, heard, centre), start);
  const std::vector<bool> anchored = anchored_ahead(master, copy_, frame, centre, through);

  for (int t = 0, held_frames = 0; t < block; ++t, ++held_frames) {
    const auto* const best = std::ranges::max_element(through[t]);
    if (*best > through[t][state]) {
      state = static_cast<int>(best - through[t].data());
      int tied = 0;
      while (tied < held_frames &&
             through[t - 1 - tied][state] > std::ranges::max(through[t - 1 - tied]) - kSureMargin)
        ++tied;
      if (tied > 0 && !lost_ && state != kOffsetStates)
        bridge_slip(master, frame + t, tied, offset_of(centre, state));
      held_frames = 0;
    }
    lost_ = state == kOffsetStates;
    if (lost_) surprise_to_anchor_ = kAnchoringSurprise;

    if (lost_ && t >= least_frames && is_unmatched(through[t + 2 * kBandFrames]))
      return;  // A search may find it.
    Match& match = matches_.emplace_back();
    if (lost_) continue;
    match.offset = offset_ = offset_of(centre, state);
    const int threshold = *best - kSureMargin;
    const bool matched = through[t][kOffsetStates] <= threshold;
    match.enclosed = matched && surprise_to_anchor_ == 0 && anchored[t];
    for (const int side : {0, 1}) {
      const std::int64_t index = 2 * (frame + t) + side;
      const ReceivedPair& own = copy_[match.places[side] = offset_->place(index)];
      const bool same = master[index].bytes == own.bytes;
      const bool is_blank = !master[index].present() || (master[index].has(kDropout) && !same);
      const bool would_add_data = is_blank && !is_idle(own);
      match.sure[side] = (would_add_data ? match.enclosed : matched || same) &&
                         rivals_agree(through[t], threshold, copy_, centre, index, own);
      if (same && is_data(own))
        surprise_to_anchor_ = std::max(0, surprise_to_anchor_ - master.surprise(index));
    }
  }
}

std::array<ReceivedPair, 2> Aligner::pairs_for(Master& master, std::int64_t frame) {
  if (matches_.empty()) {
    const auto found = lost_ ? search(master, frame) : std::nullopt;
    if (found) offset_ = found;
    copy_.forget_before(2 * (frame - kReachFrames) + (offset_ ? offset_->fields : 0));
    if (offset_) {
      // A search that finds nothing has tried every offset, which is too slow to do often.
      follow(master, frame, lost_ && !found ? kBlockFrames : kShortestBlockFrames);
    } else {
      matches_.resize(kBlockFrames);
    }
  }
  const Match match = matches_.front();
  matches_.pop_front();
  std::array<ReceivedPair, 2> pairs;
  for (const int side : {0, 1}) {
    const std::int64_t index = 2 * frame + side;
    const std::int64_t unmatched_place = offset_ ? offset_->place(index) : -1;
    const ReceivedPair& other = copy_[match.offset ? match.places[side] : unmatched_place];
    if (match.sure[side]) pairs[side] = other;
    if (match.offset && (match.sure[side] || master[index].present())) count_placed(match.places[side]);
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
