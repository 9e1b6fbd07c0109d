#include "dsp/sync/vertical.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr int kReachHalfLines = 6;

constexpr double kLinesBefore = 1.5;
constexpr double kLinesAfter = 22.3;

/// How much better a half line matches each kind of pulse than it matches an ordinary line.
struct Vote {
  float equalising = 0;
  float broad = 0;
  std::optional<float> body;  ///< Its mean level, in sync depths.
  bool pulse = false;         ///< Whether it begins lower than that.
};

Vote vote(RunningSums sums, const LineGrid& grid, float start, bool starts_line) {
  if (!sums.covers(start, start + grid.period / 2)) return {};
  const float us = grid.period / static_cast<float>(kLineUs);
  // The half line's own end follows the sag of AC coupling, unless it is picture.
  const float expected = grid.blanking(start);
  const float blanking = std::clamp(sums.mean(start + 27.7F * us, start + 31.2F * us),
                                    expected - 0.35F * grid.depth, expected + 0.35F * grid.depth);
  // From -1 at blanking to 1 at sync tip.
  const auto low = [&](float from_us, float to_us) {
    return 2 * std::clamp((blanking - sums.mean(start + from_us * us, start + to_us * us)) / grid.depth, 0.0F,
                          1.0F) -
           1;
  };
  const float narrow = low(0.3F, 2.0F);
  const float wide = low(2.7F, 4.4F);
  const float body = 4 * low(6, 26);
  const float level = sums.mean(start + 10 * us, start + 26 * us) / grid.depth;
  const bool pulse = sums.mean(start + 0.3F * us, start + 2 * us) / grid.depth < level - 0.2F;
  return starts_line ? Vote{-wide, body, level, pulse} : Vote{narrow, narrow + wide + body, level, pulse};
}

/// A strong negative ghost leaves the broad pulses only a little below blanking, and they lose their votes.
/// They still stand out as six even half lines below the six with equalising pulses that follow.
bool is_shallow_interval(std::span<const Vote> votes) {
  float highest = -1e30F;
  for (const Vote& broad : votes.subspan(kPulses, kPulses))
    highest = std::max(highest, broad.body.value_or(1e30F));
  const auto above = [&](const Vote& each) {
    return each.pulse && each.body.value_or(highest) > highest + 0.08F;
  };
  return std::ranges::all_of(votes.subspan(std::size_t{2} * kPulses, kPulses), above) &&
         above(votes[kPulses - 1]);
}

/// The tape's speed may have changed since the period was last measured.
std::optional<LineGrid> find_grid(RunningSums sums, float broad, float period) {
  for (const float speed : {1.0F, 1.013F, 0.987F, 1.026F, 0.974F}) {
    if (const auto grid = fit_line_grid(sums, broad + 5.8F * period, period * speed)) return grid;
  }
  return std::nullopt;
}

std::optional<FieldSync> examine_once(Window& window, double broad, double line_samples, bool second) {
  window.load(broad - kLinesBefore * line_samples, broad + kLinesAfter * line_samples);
  if (window.empty()) return std::nullopt;
  const RunningSums sums = window.sums();
  const auto period = static_cast<float>(line_samples / window.cell_size());
  const float expected = window.to_cell(broad);
  const auto grid = find_grid(sums, expected, period);
  if (!grid) return std::nullopt;

  const float half = grid->period / 2;
  const float exact = (expected - grid->edge) / half;
  const auto centre = static_cast<int>(std::lrint(exact));
  const int first = centre - kReachHalfLines - kPulses;
  std::array<Vote, 2 * kReachHalfLines + 3 * kPulses> votes;
  for (int i = 0; i < static_cast<int>(votes.size()); ++i) {
    votes[i] = vote(sums, *grid, grid->edge + static_cast<float>(first + i) * half, ((first + i) & 1) == 0);
  }
  const auto sync_at = [&](int slot) {
    FieldSync sync;
    sync.second = (slot & 1) != 0;
    sync.depth = grid->depth;
    sync.noise = grid->noise;
    sync.line_samples = static_cast<double>(grid->period) * window.cell_size();
    sync.broad = window.to_sample(grid->edge + static_cast<float>(slot) * half);
    sync.line21 = sync.broad + lines_to_caption(sync.second) * sync.line_samples;
    for (int k = 0; k < kPulses; ++k) {
      const int i = slot - first + k;
      sync.score += votes[i - kPulses].equalising + votes[i].broad + votes[i + kPulses].equalising;
    }
    if (sync.score < 30 && is_shallow_interval(std::span(votes).subspan(slot - first - kPulses)))
      sync.score = 30;
    return sync;
  };

  // A damaged interval can resemble a shifted one, so any other place must be plainly better.
  const int parity = second ? 1 : 0;
  const int coasted = 2 * static_cast<int>(std::lrint((exact - static_cast<float>(parity)) / 2)) + parity;
  FieldSync best = sync_at(coasted);
  float bar = best.score;
  for (int slot = centre - kReachHalfLines; slot <= centre + kReachHalfLines; ++slot) {
    const FieldSync sync = sync_at(slot);
    const float handicap = sync.second == second ? 1 : 4;
    if (sync.score - handicap > bar && (sync.clear() || (sync.second == second && sync.score > 8))) {
      best = sync;
      bar = sync.score - handicap;
    }
  }
  return best;
}

/// Likely places for the broad pulses: three lines that are lowest, or that lie furthest below both sides.
std::vector<double> candidates(const Window& window, double line_samples) {
  const RunningSums sums = window.sums();
  const auto span = static_cast<float>(3 * line_samples / window.cell_size());
  const float step = span / 6;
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
    for (int rank = 0; rank < 4 && !scores->empty(); ++rank) {
      const auto best = std::max_element(scores->begin(), scores->end()) - scores->begin();
      const double place = window.to_sample(static_cast<float>(best) * step);
      if (std::ranges::none_of(places,
                               [&](double other) { return std::abs(other - place) < line_samples; })) {
        places.push_back(place);
      }
      std::fill(scores->begin() + std::max<std::ptrdiff_t>(best - 12, 0),
                scores->begin() + std::min(best + 13, std::ssize(*scores)), -1e30F);
    }
  }
  std::sort(places.begin(), places.end());
  return places;
}

}  // namespace

std::optional<FieldSync> examine(Window& window, double broad, double line_samples, bool second) {
  const auto sync = examine_once(window, broad, line_samples, second);
  if (!sync || std::abs(sync->broad - broad) < 0.7 * line_samples) return sync;
  // The window cut off part of the interval, or of the lines wanted.
  return examine_once(window, sync->broad, line_samples, sync->second);
}

std::optional<FieldSync> examine_remnant(const Window& window, const FieldSync& due) {
  if (window.empty()) return std::nullopt;
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  const float line21 = window.to_cell(due.line21);
  const auto grid = fit_line_grid(window.sums(), line21 - 1.5F * period, period);
  if (!grid) return std::nullopt;
  const double shift = std::remainder(grid->edge - line21, grid->period) * window.cell_size();
  return FieldSync{due.broad + shift, due.second, due.line_samples, due.line21 + shift};
}

std::optional<FieldSync> search_vertical(Window& window, double from, double to, double line_samples) {
  from = std::max(from, 0.0);
  const double stretch = kLinesPerField * line_samples;
  for (int part = 0; from + part * stretch < to; ++part) {
    const double begin = from + part * stretch;
    window.load(begin, std::min(to, begin + stretch) + 9 * line_samples);
    if (window.empty()) break;
    for (const double place : candidates(window, line_samples)) {
      auto sync = examine(window, place, line_samples, false);
      // The field was not known, so give the second the same chance as the first.
      if (const auto other = sync ? examine(window, place, line_samples, true) : sync;
          other && other->score > sync->score)
        sync = other;
      if (sync && sync->clear() && sync->broad >= from - line_samples && sync->broad <= to) {
        return examine(window, sync->broad, line_samples, sync->second);
      }
    }
  }
  return std::nullopt;
}

}  // namespace line21::dsp
