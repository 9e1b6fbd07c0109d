#include "dsp/sync/vertical.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <vector>

#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// The interval is tried at each half line this far either side of where it is due.
constexpr int kReachHalfLines = 6;
constexpr int kPlaces = 2 * kReachHalfLines + 1;
constexpr int kIntervalHalfLines = 3 * kPulses;

/// Beyond any level or score.
constexpr float kOffScale = 1e30F;

/// The window, from the first broad pulse: back to line 1, and on over the lines that the grid is fitted to.
constexpr double kLinesBefore = 3.2;
constexpr double kLinesAfter = 22.3;

/// A line grid is found within 1 % of its period, so these reach 3.5 %.
constexpr std::array kSpeeds = {1.0F, 1.013F, 0.987F, 1.026F, 0.974F};

/// Less than `kClearScore` will do where the rest abstains: the first equalising pulses and one line of broad
/// ones, as Type C has without its sync track, if they agree this well.
constexpr float kLeastScore = 11;
constexpr float kLeastAgreement = 0.7F;
/// One half line of the wrong kind costs 5, so this takes at least one end of the broad pulses.
constexpr float kLeastLead = 3.5F;

/// A broad pulse's body is far longer than the other gates, and so less noisy.
constexpr float kBodyWeight = 4;

/// How much better a half line matches each kind of pulse than it matches an ordinary line.
struct Vote {
  float equalising = 0;
  float broad = 0;
  std::optional<float> body;  ///< Its mean level, in sync depths.
  bool pulse = false;         ///< Whether it begins lower than that.
  bool starts_line = false;
  bool begins_low = false;  ///< As every line does, of whatever kind.
  bool cast = false;        ///< Or else it abstains.

  [[nodiscard]] float most_for_broad() const { return starts_line ? kBodyWeight : kBodyWeight + 2; }
};
using Votes = std::array<Vote, kPlaces - 1 + kIntervalHalfLines>;

Vote vote(RunningSums sums, const LineGrid& grid, float start, bool starts_line) {
  // An equalising pulse lasts 2.3 us, a line's 4.7 and a broad one 27.1.
  constexpr SyncGate kNarrow = {0.3F, 2.0F};       // All three are low,
  constexpr SyncGate kWide = {2.7F, 4.4F};         // the last two,
  constexpr SyncGate kBody = {6, 26};              // a broad one alone,
  constexpr SyncGate kSerration = {27.7F, 31.2F};  // and none.
  constexpr SyncGate kAfterBurst = {10, 26};
  constexpr float kLargestSag = 0.35F;     // In sync depths,
  constexpr float kLeastDip = 0.2F;        // as is this.
  constexpr float kFaintestPulse = -0.4F;  // Three tenths of the depth, on the scale of `low`.
  if (!sums.covers(start, start + grid.period / 2)) return {};
  const float us = grid.period / static_cast<float>(kLineUs);
  const auto mean = [&](SyncGate gate) { return gate.mean(sums, start, us); };
  // The half line's own end follows the sag of AC coupling, unless it is picture.
  const float expected = grid.blanking(start);
  const float blanking =
      std::clamp(mean(kSerration), expected - kLargestSag * grid.depth, expected + kLargestSag * grid.depth);
  // A soft decision, from -1 at blanking to 1 at sync tip.
  const auto low = [&](SyncGate gate) {
    return 2 * std::clamp((blanking - mean(gate)) / grid.depth, 0.0F, 1.0F) - 1;
  };
  const float narrow = low(kNarrow);
  const float wide = low(kWide);
  const float body = kBodyWeight * low(kBody);
  const float level = mean(kAfterBurst) / grid.depth;
  const float opening = mean(kNarrow) / grid.depth;
  // Only the gates in which a pulse differs from an ordinary line have a say.
  return {.equalising = starts_line ? -wide : narrow,
          .broad = starts_line ? body : narrow + wide + body,
          .body = level,
          .pulse = (opening < level - kLeastDip),
          .starts_line = starts_line,
          .begins_low = (narrow > kFaintestPulse),
          .cast = true};
}

/// The votes of the half lines from `first`, which counts them from the grid's edge.
Votes take_votes(RunningSums sums, const LineGrid& grid, int first) {
  Votes votes;
  for (int i = 0; i < std::ssize(votes); ++i) {
    const float start = grid.edge + static_cast<float>(first + i) * grid.period / 2;
    votes[i] = vote(sums, grid, start, ((first + i) & 1) == 0);
  }
  // Both halves of a line that has lost its pulse abstain.
  for (std::size_t i = 0; i < votes.size(); ++i) {
    if (!votes[i].starts_line || votes[i].begins_low) continue;
    votes[i].cast = false;
    if (i + 1 < votes.size()) votes[i + 1].cast = false;
    // The snow began somewhere in the line before, which can then speak only for a broad pulse.
    for (std::size_t before = i - std::min<std::size_t>(i, 2); before < i; ++before)
      votes[before].cast = votes[before].cast && votes[before].broad > 0;
  }
  return votes;
}

struct Tally {
  float score = 0;
  float possible = 0;

  [[nodiscard]] bool clear() const {
    return score >= kClearScore || (score >= kLeastScore && score >= kLeastAgreement * possible);
  }
};

/// The correlation with an interval that begins with the first of `votes`.
Tally tally(std::span<const Vote> votes) {
  assert(std::ssize(votes) >= kIntervalHalfLines);  // `Votes` has room for one at the last place.
  Tally sum;
  for (int i = 0; i < kIntervalHalfLines; ++i) {
    if (!votes[i].cast) continue;
    const bool broad = i / kPulses == 1;
    sum.score += broad ? votes[i].broad : votes[i].equalising;
    sum.possible += broad ? votes[i].most_for_broad() : 1;
  }
  return sum;
}

/// A strong negative ghost leaves the broad pulses only a little below blanking, and they lose their votes.
/// They still stand out as six even half lines below the six with equalising pulses that follow.
bool is_shallow_interval(std::span<const Vote> votes) {
  constexpr float kLeastStep = 0.08F;  // In sync depths. It is small, but seven half lines must all show it.
  float highest = -kOffScale;
  for (const Vote& broad : votes.subspan(kPulses, kPulses))
    highest = std::max(highest, broad.body.value_or(kOffScale));
  const auto above = [&](const Vote& each) {
    return each.pulse && each.body.value_or(highest) > highest + kLeastStep;
  };
  return std::ranges::all_of(votes.subspan(std::size_t{2} * kPulses, kPulses), above) &&
         above(votes[kPulses - 1]);
}

struct Verdict {
  int place = 0;  ///< The first of the interval's votes.
  float score = 0;
  bool measured = false;
};

/// The best place if it has no rival; or else `due`, if that is favoured and will do; or else a shallow
/// interval.
Verdict judge(const Votes& votes, int due, SyncPrior prior) {
  std::array<Tally, kPlaces> tallies;
  for (int place = 0; place < kPlaces; ++place) tallies[place] = tally(std::span(votes).subspan(place));
  const auto best = static_cast<int>(std::ranges::max_element(tallies, {}, &Tally::score) - tallies.begin());
  const auto rivals = std::ranges::count_if(
      tallies, [&](const Tally& each) { return each.score > tallies[best].score - kLeastLead; });
  if (tallies[best].clear() && rivals == 1) return {best, tallies[best].score, true};
  if (prior == SyncPrior::at_due && tallies[due].clear()) return {due, tallies[due].score, true};
  for (int place = 0; place < kPlaces; ++place) {
    if (is_shallow_interval(std::span(votes).subspan(place))) return {place, kClearScore, true};
  }
  return {due, tallies[due].score, false};
}

/// From the lines after the interval, or from the last half of them if the first are lost.
std::optional<LineGrid> find_grid(RunningSums sums, float broad, float period, SyncPrior prior) {
  // From the broad pulses to a little before each line's pulse.
  constexpr float kToLine10 = 5.8F;
  constexpr float kToLine18 = 13.8F;
  for (const float speed : kSpeeds) {
    for (const float lines : {kToLine10, kToLine18}) {
      if (const auto grid = fit_line_grid(sums, broad + lines * period, period * speed)) return grid;
    }
    if (prior == SyncPrior::at_due) break;
  }
  return std::nullopt;
}

/// Loads the lines around `due`, fits their grid, and takes the vote on it.
std::optional<FieldSync> read_interval(Window& window, const FieldTiming& due, SyncPrior prior) {
  const double broad = due.broad_sample();
  window.load(broad - kLinesBefore * due.line_samples, broad + kLinesAfter * due.line_samples);
  if (window.empty()) return std::nullopt;
  const float expected = window.to_cell(broad);
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  const auto grid = find_grid(window.sums(), expected, period, prior);
  if (!grid) return std::nullopt;

  // Slots are half lines from the grid's edge. Field 2's broad pulses begin in an odd one.
  const float half = grid->period / 2;
  const int odd = due.parity == Parity::second ? 1 : 0;
  const int due_slot =
      2 * static_cast<int>(std::lrint(((expected - grid->edge) / half - static_cast<float>(odd)) / 2)) + odd;
  const Votes votes = take_votes(window.sums(), *grid, due_slot - kReachHalfLines - kPulses);
  const Verdict verdict = judge(votes, kReachHalfLines, prior);
  const int slot = due_slot - kReachHalfLines + verdict.place;

  FieldTiming timing =
      FieldTiming::at_broad(window.to_sample(grid->edge + static_cast<float>(slot) * half),
                            static_cast<double>(grid->period) * window.cell_size(), parity_of(slot));
  timing.certainty = verdict.measured ? Certainty::measured : Certainty::coasted;
  return FieldSync{timing, verdict.score, grid->depth, grid->noise};
}

/// Likely places for the broad pulses: three lines that are lowest, or that lie furthest below both sides.
/// They are the peaks of each score, with non-maximum suppression.
std::vector<double> candidates(const Window& window, double line_samples) {
  constexpr int kPeaksPerScore = 4;  // Dark picture and dropouts may score higher. Each try costs a reading.
  constexpr int kSuppressedHalfLines = 2 * kPulses;  // The spans that make a score reach so far.
  const RunningSums sums = window.sums();
  const auto span = static_cast<float>(kPulses / 2.0 * line_samples / window.cell_size());
  const float step = span / kPulses;
  std::vector<float> lowness;
  std::vector<float> contrast;
  for (int i = 0; static_cast<float>(i) * step + 2 * span <= sums.cells(); ++i) {
    const float at = static_cast<float>(i) * step;
    const float level = sums.mean(at, at + span);
    const float after = sums.mean(at + span, at + 2 * span);
    lowness.push_back(-level);
    contrast.push_back((at > step ? std::min(after, sums.mean(std::max(at - span, 0.0F), at)) : after) -
                       level);
  }
  std::vector<double> places;
  for (std::vector<float>* scores : {&contrast, &lowness}) {
    for (int rank = 0; rank < kPeaksPerScore && !scores->empty(); ++rank) {
      const auto best = std::max_element(scores->begin(), scores->end()) - scores->begin();
      const double place = window.to_sample(static_cast<float>(best) * step);
      if (std::ranges::none_of(places,
                               [&](double other) { return std::abs(other - place) < line_samples; })) {
        places.push_back(place);
      }
      std::fill(scores->begin() + std::max<std::ptrdiff_t>(best - kSuppressedHalfLines, 0),
                scores->begin() + std::min(best + kSuppressedHalfLines + 1, std::ssize(*scores)), -kOffScale);
    }
  }
  std::sort(places.begin(), places.end());
  return places;
}

}  // namespace

std::optional<FieldSync> read_vertical_sync(Window& window, const FieldTiming& due, SyncPrior prior) {
  constexpr double kSpareLines = 0.7;  // The window allows for the other parity, but not for a whole line.
  const auto sync = read_interval(window, due, prior);
  if (!sync || std::abs(sync->timing.line21_sample - due.line21_sample) < kSpareLines * due.line_samples)
    return sync;
  // The window cut off part of the interval, or of the lines wanted.
  return sync->measured() ? read_interval(window, sync->timing, SyncPrior::flat) : sync;
}

std::optional<FieldTiming> align_to_last_lines(const Window& window, const FieldTiming& due) {
  constexpr float kLeadLines = 1.5F;  // So the first pulse is that of line 20.
  if (window.empty()) return std::nullopt;
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  const float line21 = window.to_cell(due.line21_sample);
  const auto grid = fit_line_grid(window.sums(), line21 - kLeadLines * period, period);
  if (!grid) return std::nullopt;
  FieldTiming timing = due;
  timing.line21_sample += std::remainder(grid->edge - line21, grid->period) * window.cell_size();
  return timing;
}

std::optional<FieldSync> search_vertical(Window& window, double from, double to, double line_samples) {
  constexpr double kOverlapLines = kIntervalHalfLines / 2.0;  // For an interval that begins at a part's end.
  from = std::max(from, 0.0);
  const double stretch = kLinesPerField * line_samples;
  for (int part = 0; from + part * stretch < to; ++part) {
    const double begin = from + part * stretch;
    window.load(begin, std::min(to, begin + stretch) + kOverlapLines * line_samples);
    if (window.empty()) break;
    for (const double place : candidates(window, line_samples)) {
      const auto sync = read_vertical_sync(window, FieldTiming::at_broad(place, line_samples, Parity::first),
                                           SyncPrior::flat);
      if (!sync || !sync->measured()) continue;
      const double broad = sync->timing.broad_sample();
      if (broad >= from - line_samples && broad <= to) return sync;
    }
  }
  return std::nullopt;
}

std::optional<FieldTiming> find_repeat(Window& window, const FieldTiming& timing) {
  const double standard = kLinesPerField * timing.line_samples;
  const double due = timing.broad_sample() + standard;
  for (double from = due - kPictureSearchStretch * standard;;) {
    const auto next =
        search_vertical(window, from, due + kPictureSearchStretch * standard, timing.line_samples);
    if (!next) return std::nullopt;
    if (next->timing.parity == timing.parity) return next->timing;
    from = next->timing.broad_sample() + kPulses * timing.line_samples;
  }
}

std::optional<float> sync_depth(Window& window, double from, double line_samples) {
  constexpr SyncGate kPulseStart = {0.3F, 0.9F};
  window.load(from, from + (kGridLines + 1) * line_samples);
  if (window.empty()) return std::nullopt;
  const RunningSums sums = window.sums();
  const auto period = static_cast<float>(line_samples / window.cell_size());
  for (const float speed : kSpeeds) {
    const auto grid = fit_line_grid(sums, 0, period * speed);
    if (!grid) continue;
    // Samples that are taken two at a time have a second pulse halfway along.
    const float us = period / static_cast<float>(kLineUs);
    const float halfway = grid->edge + grid->period / 2;
    const bool doubled = kPulseStart.mean(sums, halfway, us) < grid->tip + grid->depth / 2;
    return doubled ? std::nullopt : std::optional(grid->depth);
  }
  return std::nullopt;
}

}  // namespace line21::dsp
