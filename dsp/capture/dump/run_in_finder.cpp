#include "dsp/capture/dump/run_in_finder.h"

#include <algorithm>
#include <cmath>

#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// The crests that stand `height` above the troughs on both sides. Crest n is at the middle of cell n.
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
  for (const double trial : {1.0, 0.95, 1.05}) {
    FoundWaveform found{0, bit_samples * trial};
    const auto first = static_cast<std::size_t>(std::max(0.0, crest - 7 * found.bit_samples));
    const auto part = samples.subspan(
        first, std::min(samples.size() - first, static_cast<std::size_t>(28 * found.bit_samples)));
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

}  // namespace

std::vector<FoundWaveform> find_waveforms(std::span<const float> samples, double shortest, double longest) {
  constexpr std::size_t kCrests = 5;  // Of seven: an encoder or a crop may have taken the first.
  const int size = cell_samples(shortest * 1.5);
  std::vector<float> cells(samples.size() / static_cast<std::size_t>(size));
  if (cells.empty()) return {};
  to_cells({std::as_bytes(samples), SampleFormat::f32}, size, cells.data());
  const auto [lowest, highest] = std::ranges::minmax(cells);

  std::vector<FoundWaveform> found;
  // The swing may be all of the range, or a part of it beside sync pulses and white.
  for (const float share : {0.3F, 0.12F}) {
    const std::vector<double> crests = find_crests(cells, share * (highest - lowest));
    for (std::size_t last = kCrests - 1; last < crests.size(); ++last) {
      const double period = (crests[last] - crests[last + 1 - kCrests]) / (kCrests - 1);
      // After the last crest come the two low start bits.
      bool even = period * size >= shortest && period * size <= longest &&
                  (last + 1 == crests.size() || crests[last + 1] - crests[last] > 2 * period);
      for (std::size_t i = last + 2 - kCrests; even && i <= last; ++i)
        even = std::abs(crests[i] - crests[i - 1] - period) <= 0.3 * period;
      if (!even) continue;
      if (const auto waveform = confirm_waveform(samples, crests[last] * size, period * size))
        found.push_back(*waveform);
    }
    if (!found.empty()) break;
  }
  return found;
}

}  // namespace line21::dsp
