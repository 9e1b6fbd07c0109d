#include "dsp/sync/window.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <span>

#include "dsp/ntsc.h"

namespace line21::dsp {

Window::Window(SampleSource& source, double line_samples, float polarity)
    : Window(source, cell_samples(line_samples / kBitsPerLine), polarity, std::nullopt) {}

void Window::load(double from, double to) {
  constexpr std::size_t kBlockSamples = 1 << 17;  // Bounds the buffer that a source needs for one read.
  assert(std::has_single_bit(static_cast<unsigned>(cell_size_)));  // `cell_samples` gives no other size.
  // Cells keep their places, so that what is found in them does not depend on where it was looked for.
  first_ = std::max<std::int64_t>(0, static_cast<std::int64_t>(from)) & -std::int64_t{cell_size_};
  const auto wanted = static_cast<std::size_t>(std::max(0.0F, to_cell(to)));
  const auto size = static_cast<std::size_t>(cell_size_);
  if (sums_.size() <= wanted) sums_.resize(wanted + 1);
  std::size_t cells = cells_ = 0;
  reached_end_ = false;
  while (cells < wanted && !reached_end_) {
    const std::size_t count = std::min((wanted - cells) * size, kBlockSamples);
    const Samples block = source_->read(first_ + static_cast<std::int64_t>(cells * size), count);
    to_cells(block, cell_size_, &sums_[cells + 1]);
    cells += block.size() / size;
    reached_end_ = block.size() < count;
  }
  cells_ = cells;
  if (!bias_ && cells > 0) bias_ = sums_[1 + cells / 2];
  accumulate_cells(std::span(sums_).first(cells + 1), bias_.value_or(0), polarity_);
}

}  // namespace line21::dsp
