#include "dsp/field.h"

namespace line21::dsp {

void Field::reset(std::int64_t new_index, Notes new_notes) {
  index = new_index;
  notes = new_notes;
  coasted = line_fixed = false;
  polarity = 1;
  envelope = 0;
  lines.clear();
  dropouts.clear();
  raw.clear();
  blanking.reset();
}

Field& Field::add_blanking() {
  const auto lines_apart = std::make_shared<Field>();
  blanking = lines_apart;
  return *lines_apart;
}

void Field::add_row(int number, Samples row, double samples_per_bit, bool keep_samples,
                    float origin_samples) {
  cell_size = cell_samples(samples_per_bit);
  cells_per_bit = static_cast<float>(samples_per_bit / cell_size);
  format = row.format;
  Line line;
  line.number = number;
  line.first_cell = lines.empty() ? 0 : lines.back().first_cell + lines.back().cells + 1;
  line.cells = static_cast<std::uint32_t>(row.size()) / cell_size;
  line.origin = origin_samples / static_cast<float>(cell_size);
  sums.resize(line.first_cell + line.cells + 1);
  to_cells(row, cell_size, &sums[line.first_cell + 1]);
  accumulate_cells(std::span(sums).subspan(line.first_cell));
  if (keep_samples) {
    line.first_sample = static_cast<std::uint32_t>(raw.size() / sample_bytes(format));
    raw.insert(raw.end(), row.bytes.begin(), row.bytes.end());
  }
  lines.push_back(line);
}

void Field::samples(const Line& line, std::vector<float>& out) const {
  out.resize(std::size_t{line.cells} * cell_size);
  to_floats(Samples{raw, format}.part(line.first_sample, out.size()), out.data());
  if (polarity < 0) {
    for (float& value : out) value = -value;
  }
}

}  // namespace line21::dsp
