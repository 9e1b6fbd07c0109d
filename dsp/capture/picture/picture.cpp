#include "dsp/capture/picture/picture.h"

#include <algorithm>
#include <cassert>

#include "dsp/slicer/search.h"

namespace line21::dsp {

Picture::Picture(std::int64_t frame, std::vector<std::uint16_t> samples, std::size_t width)
    : frame_(frame), samples_(std::move(samples)), width_(width), searched_(samples_.size() / width) {}

bool Picture::same_as(const Picture& other) const {
  const std::size_t count = std::min(samples_.size(), other.samples_.size());
  return std::ranges::equal(std::span(samples_).first(count), std::span(other.samples_).first(count));
}

void Picture::set_scale(double width_bits) {
  if (width_bits != width_bits_) std::ranges::fill(searched_, std::nullopt);
  width_bits_ = width_bits;
}

const std::optional<RowWaveform>& Picture::waveform(int number) {
  static const std::optional<RowWaveform> nothing;
  if (number < 0 || number >= rows()) return nothing;
  auto& memo = searched_[number];
  if (!memo) memo.emplace(search_row(row(number)));
  return *memo;
}

std::optional<RowWaveform> Picture::search_row(Samples samples) const {
  Field field;
  field.add_row(kCaptionLine, samples, bit_samples(), false);
  const auto fit = search_shape(field.view(field.lines[0]));
  return fit ? std::optional(RowWaveform{fit->data, fit->parity_holds(), fit->noise, fit->p[kSwing],
                                         fit->p[kPeriod], start_bits(fit->p)})
             : std::nullopt;
}

std::vector<float> Picture::unmixed(const Unmixing& unmixing) const {
  std::vector<float> values = to_floats(row(unmixing.row));
  const std::vector<float> other = to_floats(row(unmixing.other));
  assert(other.size() == values.size());  // Both are rows of this picture.
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= unmixing.share * other[i];
  return values;
}

std::optional<RowWaveform> Picture::waveform(const Unmixing& unmixing) const {
  if (std::max(unmixing.row, unmixing.other) >= rows())
    return std::nullopt;  // Pictures can shrink in mid-file.
  const std::vector<float> values = unmixed(unmixing);
  return search_row({std::as_bytes(std::span(values)), SampleFormat::f32});
}

}  // namespace line21::dsp
