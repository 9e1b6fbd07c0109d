#include "dsp/capture/dump/run_in_finder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// Peak detection with hysteresis: the crests that stand `height` above the troughs on both sides. Crest n is
/// at the middle of cell n.
std::vector<double> find_crests(std::span<const float> cells, float height) {
  std::vector<double> crests;
  std::size_t extreme = 0;
  bool rising = false;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const float gain = rising ? cells[i] - cells[extreme] : cells[extreme] - cells[i];
    if (gain > 0) extreme = i;
    if (gain >= -height) continue;
    if (rising) crests.push_back(static_cast<double>(extreme) + 0.5);
    rising = !rising;
    extreme = i;
  }
  return crests;
}

/// Fits the waveform whose last crest is at `crest`. Each fit corrects the rate for the next.
std::optional<FoundWaveform> confirm_waveform(std::span<const float> samples, double crest,
                                              double bit_samples) {
  // Crests are placed only to a cell, so the rate that they give may be further out than a fit can follow.
  constexpr std::array kRateTrials = {1.0, 0.95, 1.05};
  constexpr double kLeadBits = 7;   // The run-in begins 6.5 bits before its last crest,
  constexpr double kSpanBits = 28;  // and the whole waveform lasts under 26.
  for (const double trial : kRateTrials) {
    FoundWaveform found{0, bit_samples * trial};
    const auto first = static_cast<std::size_t>(std::max(0.0, crest - kLeadBits * found.bit_samples));
    const auto part = samples.subspan(
        first, std::min(samples.size() - first, static_cast<std::size_t>(kSpanBits * found.bit_samples)));
    for (int round = 0; round < 2; ++round) {
      Field field;
      field.add_row(kCaptionLine, {std::as_bytes(part), SampleFormat::f32}, found.bit_samples, false);
      const auto fit = search_probable(field.view(field.lines[0]));
      if (!fit) break;
      found = {static_cast<double>(first) + start_bits(fit->p) * found.bit_samples,
               found.bit_samples * fit->p[kPeriod], fit->data};
      if (round == 1) return found;
    }
  }
  return std::nullopt;
}

/// Whether the crests follow each other by `period`, as closely as noise and whole cells allow.
bool evenly_spaced(std::span<const double> crests, double period) {
  constexpr double kSpacingTolerance = 0.3;
  for (std::size_t i = 1; i < crests.size(); ++i) {
    if (std::abs(crests[i] - crests[i - 1] - period) > kSpacingTolerance * period) return false;
  }
  return true;
}

}  // namespace

std::vector<FoundWaveform> find_waveforms(std::span<const float> samples, double shortest, double longest) {
  constexpr std::size_t kCrests = 5;  // Of seven: an encoder or a crop may have taken the first.
  // Of the samples' range. The swing may be all of it, or a part of it beside sync pulses and white.
  constexpr std::array kCrestShares = {0.3F, 0.12F};
  const int size = cell_samples(shortest * 1.5);  // Four cells or more for the shortest bit.
  std::vector<float> cells(samples.size() / static_cast<std::size_t>(size));
  if (cells.empty()) return {};
  to_cells({std::as_bytes(samples), SampleFormat::f32}, size, cells.data());
  const auto [lowest, highest] = std::ranges::minmax(cells);

  std::vector<FoundWaveform> found;
  for (const float share : kCrestShares) {
    const std::vector<double> crests = find_crests(cells, share * (highest - lowest));
    for (std::size_t last = kCrests - 1; last < crests.size(); ++last) {
      const double period = (crests[last] - crests[last + 1 - kCrests]) / (kCrests - 1);
      const bool in_range = period * size >= shortest && period * size <= longest;
      if (!in_range) continue;
      // After the last crest come the two low start bits.
      const bool gap_follows = last + 1 == crests.size() || crests[last + 1] - crests[last] > 2 * period;
      if (!gap_follows || !evenly_spaced(std::span(crests).subspan(last + 1 - kCrests, kCrests), period))
        continue;
      if (const auto waveform = confirm_waveform(samples, crests[last] * size, period * size))
        found.push_back(*waveform);
    }
    if (!found.empty()) break;
  }
  return found;
}

}  // namespace line21::dsp
