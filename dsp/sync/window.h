// A stretch of composite video, held as running sums of cells.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "dsp/samples/sample_source.h"

namespace line21::dsp {

class Window {
 public:
  /// `polarity` is -1 if sync points upwards.
  Window(SampleSource& source, double line_samples, float polarity);

  /// An empty window like this one, on another reader of the same samples.
  [[nodiscard]] Window on(SampleSource& source) const { return {source, cell_size_, polarity_, bias_}; }

  /// Loads the samples from `from` to `to`, as far as the capture has them.
  void load(double from, double to);

  /// The same, unless it has them already.
  void hold(double from, double to) {
    if (empty() || !sums().covers(to_cell(from), to_cell(to))) load(from, to);
  }

  [[nodiscard]] bool empty() const { return cells_ == 0; }
  [[nodiscard]] bool reached_end() const { return reached_end_; }
  [[nodiscard]] RunningSums sums() const { return RunningSums(std::span(sums_).first(cells_ + 1)); }
  [[nodiscard]] int cell_size() const { return cell_size_; }
  [[nodiscard]] float polarity() const { return polarity_; }
  [[nodiscard]] SampleSource& source() const { return *source_; }

  /// Cell c spans samples first + c x size onwards, and sample n spans n to n + 1.
  [[nodiscard]] float to_cell(double sample) const {
    return static_cast<float>((sample - static_cast<double>(first_)) / cell_size_);
  }
  [[nodiscard]] double to_sample(double cell) const {
    return static_cast<double>(first_) + cell * cell_size_;
  }

 private:
  Window(SampleSource& source, int cell_size, float polarity, std::optional<float> bias)
      : source_(&source), cell_size_(cell_size), polarity_(polarity), bias_(bias) {}

  SampleSource* source_;
  int cell_size_;
  float polarity_;
  std::optional<float> bias_;  ///< Any level of the signal: taking it off saves a float's precision.
  std::int64_t first_ = 0;
  bool reached_end_ = false;
  std::size_t cells_ = 0;
  std::vector<float> sums_ = {0};  ///< It only grows.
};

}  // namespace line21::dsp
