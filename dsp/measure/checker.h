// Holds a whole capture against Table 2, in constant memory.
#pragma once

#include <vector>

#include "dsp/measure/stretch.h"

namespace line21::dsp {

struct Measurement {
  Quantity quantity = kA;
  std::optional<double> value;
  double uncertainty = 0;  ///< Three standard errors.
  Verdict verdict = Verdict::not_measurable;
  /// Set if `value` is that of the worst stretch, which fails, and not the mean over the capture.
  std::optional<std::pair<std::int64_t, std::int64_t>> frames;
  std::optional<double> mean;
};

struct FailingRange {
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  std::vector<Quantity> quantities;
};

struct FieldCheck {
  int field = 1;
  std::int64_t lines = 0;  ///< How many were measured.
  std::vector<Measurement> measurements;
  std::vector<FailingRange> failures;  ///< The first `Checker::kListedFailures`.
  std::int64_t failure_count = 0;
};

/// Why a figure may be the capture's doing, or could not be had.
enum class Caveat : std::uint8_t {
  timing_only,
  bandwidth_too_low,
  sync_edge_slow,
  no_sync_edge,
  clipped,
  ire_from_sync,
  no_sync_pulse,
  time_scale_from_sync
};

struct CheckResult {
  Profile profile = Profile::decoder;
  Verdict verdict = Verdict::inconclusive;  ///< A pass only if every limit was judged.
  std::vector<FieldCheck> fields;           ///< Those that have a waveform.
  std::vector<Caveat> caveats;
};

struct CheckSettings {
  Profile profile = Profile::decoder;
  double rate_hz = 0;
  bool rate_independent = false;
  bool continuous = false;
  std::optional<double> bandwidth_hz;
  bool timing_only = false;  ///< Emphasis and a narrow band have changed the levels and edges.
};

class Checker {
 public:
  static constexpr std::size_t kListedFailures = 1000;

  explicit Checker(const CheckSettings& settings);

  /// Needs the field's samples. Gives where the waveform lies in them, if the line was measured.
  std::optional<LinePlacement> push(const SlicedField& sliced);
  CheckResult finish();

 private:
  /// All that is known of field 1, or of field 2.
  struct Side {
    StretchFinder finder;
    Stretch whole;
    FieldCheck check;
    std::array<std::optional<Measurement>, kQuantities> worst;  ///< Of the stretches that fail.
    bool last_failed = false;
    bool has_waveform = false;
    std::int64_t last_frame = 0;
    Parameters last_fit{};
    float last_noise = 0;
  };
  void compare_fields(LineMeasurement& line, const ReceivedPair& pair);
  [[nodiscard]] Measurement assess(const Stretch& stretch, Quantity quantity) const;
  [[nodiscard]] Measurement summarise(const Side& side, Quantity quantity) const;
  void close(Side& side, const Stretch& stretch);
  [[nodiscard]] std::vector<Caveat> caveats(const CheckResult& result) const;

  CheckSettings settings_;
  LineMeter meter_;
  std::array<Side, 2> sides_;
  std::int64_t first_field_frame_ = -1;
  std::array<std::optional<Estimate>, 3> first_field_levels_;
};

}  // namespace line21::dsp
