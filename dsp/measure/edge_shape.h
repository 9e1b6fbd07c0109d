// The mean shape of many edges. Each was sampled at another phase, so together they resolve far finer
// than a sample.
#pragma once

#include <array>
#include <optional>
#include <span>

namespace line21::dsp {

/// A sample near an edge. Levels run from 0 before the edge to 1 after it.
struct EdgePoint {
  float time_us = 0;
  float level = 0;
};

class EdgeShape {
 public:
  static constexpr float kReachUs = 0.9F;  ///< Either side of the edge: nearly to the middle of a bit.

  /// Adds the samples of `edges` edges.
  void add(std::span<const EdgePoint> points, int edges);
  void add(const EdgeShape& other);

  struct Transition {
    double duration_us = 0;  ///< From 10 % to 90 %.
    double standard_error_us = 0;
  };
  /// From a least-squares cubic spline through the points.
  [[nodiscard]] std::optional<Transition> transition() const;

 private:
  struct Bin {
    double count = 0;
    double time_us = 0;
    double level = 0;
    double level_squared = 0;
  };
  static constexpr std::size_t kTimeBins = 180;  ///< Of 10 ns each.
  std::array<Bin, kTimeBins> bins_{};
  double edges_ = 0;
};

}  // namespace line21::dsp
