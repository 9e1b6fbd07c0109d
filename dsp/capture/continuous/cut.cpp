#include "dsp/capture/continuous/cut.h"

#include <algorithm>
#include <cmath>

namespace line21::dsp {

bool cut_field(Window& window, const FieldSync& sync, const GhostCanceller& ghosts,
               const FieldRequest& request, Field& field) {
  // A line reaches from before its own sync pulse to after the next one's edge, so that H can be measured.
  constexpr double kBefore = 0.05;
  constexpr double kAfter = 1.05;
  const auto start_of = [&](int number) { return sync.line21 + (number - kCaptionLine) * sync.line_samples; };
  const double from = start_of(request.first_line()) - kBefore * sync.line_samples;
  const double to = start_of(FieldRequest::last_line()) + kAfter * sync.line_samples;
  if (request.whole_blanking) window.load(from, to);
  if (window.empty()) return false;

  const RunningSums sums = window.sums();
  const auto cell_at = [&](double sample) {
    return static_cast<std::uint32_t>(std::clamp(window.to_cell(sample), 0.0F, sums.cells()));
  };
  const std::uint32_t first = cell_at(from);
  const std::uint32_t last = cell_at(to);
  field.reset(0);
  field.first_sample = std::llround(window.to_sample(first));
  field.cell_size = window.cell_size();
  field.cells_per_bit = static_cast<float>(sync.line_samples / kBitsPerLine / field.cell_size);
  field.sums.assign(sums.values().begin() + first, sums.values().begin() + last + 1);
  ghosts.cancel(field.sums, field.cells_per_bit / static_cast<float>(kBitUs));

  for (int number = request.first_line(); number <= FieldRequest::last_line(); ++number) {
    const float edge = window.to_cell(start_of(number));
    if (!sums.covers(edge + 4.5F * field.cells_per_bit, edge + 30.7F * field.cells_per_bit)) continue;
    const std::uint32_t begin = cell_at(start_of(number) - kBefore * sync.line_samples);
    const std::uint32_t end = cell_at(start_of(number) + kAfter * sync.line_samples);
    field.lines.push_back({number, begin - first, end - begin, edge - static_cast<float>(begin),
                           (begin - first) * field.cell_size});
  }
  if (request.keep_samples) {
    const Samples raw = window.source().read(field.first_sample, std::size_t{last - first} * field.cell_size);
    field.raw.assign(raw.bytes.begin(), raw.bytes.end());
    field.format = raw.format;
    field.raw.resize(std::size_t{last - first} * field.cell_size * sample_bytes(raw.format));
    field.polarity = window.polarity();
  }
  return field.find(kCaptionLine) != nullptr;
}

}  // namespace line21::dsp
