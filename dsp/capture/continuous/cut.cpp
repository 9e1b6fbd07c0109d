#include "dsp/capture/continuous/cut.h"

#include <algorithm>
#include <cmath>

namespace line21::dsp {

void cut_lines(Window& window, const FieldTiming& timing, LineRange lines, bool keep_samples, Field& field) {
  // A line reaches from before its own sync pulse to after the next one's edge, so that H can be measured.
  constexpr double kBeforeLines = 0.05;
  constexpr double kAfterLines = 1.05;
  // It must have its run-in and its last bit. These count from 0H.
  constexpr float kFirstBit = 4.5F;
  constexpr float kLastBit = 30.7F;
  const auto sample_at = [&](double line) {
    return timing.line21_sample + (line - kCaptionLine) * timing.line_samples;
  };
  const double from = sample_at(lines.first - kBeforeLines);
  const double to = sample_at(lines.last + kAfterLines);
  field.reset(0);
  window.hold(from, to);
  if (window.empty()) return;

  const RunningSums sums = window.sums();
  const auto cell_at = [&](double sample) {
    return static_cast<std::uint32_t>(std::clamp(window.to_cell(sample), 0.0F, sums.cells()));
  };
  const std::uint32_t first = cell_at(from);
  const std::uint32_t last = cell_at(to);
  field.first_sample = std::llround(window.to_sample(first));
  field.cell_size = window.cell_size();
  field.cells_per_bit = static_cast<float>(timing.line_samples / kBitsPerLine / field.cell_size);
  field.sums.assign(sums.values().begin() + first, sums.values().begin() + last + 1);

  for (int number = lines.first; number <= lines.last; ++number) {
    const float edge = window.to_cell(sample_at(number));
    if (!sums.covers(edge + kFirstBit * field.cells_per_bit, edge + kLastBit * field.cells_per_bit)) continue;
    const std::uint32_t begin = cell_at(sample_at(number - kBeforeLines));
    const std::uint32_t end = cell_at(sample_at(number + kAfterLines));
    field.lines.push_back({number, begin - first, end - begin, edge - static_cast<float>(begin),
                           (begin - first) * field.cell_size});
  }
  if (keep_samples) {
    const Samples raw = window.source().read(field.first_sample, std::size_t{last - first} * field.cell_size);
    field.raw.assign(raw.bytes.begin(), raw.bytes.end());
    field.format = raw.format;
    field.raw.resize(std::size_t{last - first} * field.cell_size * sample_bytes(raw.format));
    field.polarity = window.polarity();
  }
}

}  // namespace line21::dsp
