// Measures one line from its samples. The slicer's fit says only where to look and which bits were sent.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "dsp/measure/edge_shape.h"
#include "dsp/measure/run_in.h"
#include "dsp/measure/table2.h"
#include "dsp/slicer/slicer.h"

namespace line21::dsp {

/// Where the waveform lies in the line's samples, for drawing it.
struct LinePlacement {
  double samples_per_us = 0;
  double origin = 0;  ///< The sample position of 0H, or of where it nominally is.
  double blanking = 0;
  double per_ire = 0;  ///< Without a sync pulse, the swing is taken for 50 IRE.
};

struct LineMeasurement {
  std::int64_t frame = 0;
  /// `kRise` and `kFall` hold a rough figure from the edges' slope, which serves to notice a change.
  std::array<std::optional<Estimate>, kQuantities> values;
  std::array<std::vector<EdgePoint>, 2> edge_points;  ///< Rising, then falling.
  std::array<int, 2> edges{};
  double timing_variance = 0;          ///< Of the points' times.
  std::optional<double> sync_edge_us;  ///< As rough as `kRise`.
  bool clipped = false;
  LinePlacement place;
};

class LineMeter {
 public:
  /// With no `rate_hz`, time is scaled to make the line nominal, and H cannot be measured.
  LineMeter(std::optional<double> rate_hz, bool continuous) : rate_hz_(rate_hz), continuous_(continuous) {}

  std::optional<LineMeasurement> measure(const SlicedField& sliced);

 private:
  /// Fills `samples_` and `sums_` with the line less a bias, which keeps the sums precise. Returns the bias.
  float load(const Field& field, const Line& line);

  std::optional<double> rate_hz_;
  bool continuous_;
  std::array<RunInHistory, 2> histories_;
  std::vector<float> samples_;
  std::vector<float> sums_;
};

}  // namespace line21::dsp
