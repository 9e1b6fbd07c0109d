#include "dsp/measure/checker.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

/// While the waveform is steady, one frame in this many is measured. The slicer's fit of every line
/// still shows any change, and measuring then goes on line by line.
constexpr int kSteadyStride = 32;
/// A shorter stretch is a glitch, and not an encoder.
constexpr std::int64_t kShortestStretch = 3;
/// Clipping and non-linear emphasis move a sync edge, a sine and a data edge by different amounts.
constexpr double kFmUncertaintyUs = 0.12;

/// Whether the slicer's fit differs by more than noise explains. A false alarm costs only one measurement.
bool fit_has_moved(const Parameters& now, float noise, const Parameters& before, float noise_before) {
  // In bits or swings: 20 ns or half an IRE, and a share of a sample's RMS noise.
  constexpr float kLeastSlack = 0.01F;
  constexpr float kSlackPerNoise = 0.5F;
  constexpr float kSwingSlackRatio = 1.5F;  // A difference of two levels is less sure than their mean.
  constexpr float kNoiseSlack = 5e-4F;      // On a clean line, twice the noise is still next to none.
  const float slack = kLeastSlack + kSlackPerNoise * std::sqrt(std::min(noise, noise_before));
  const bool shifted = std::abs(now[kPivot] - before[kPivot]) > slack;
  const bool levels_changed = std::abs(now[kSwing] / before[kSwing] - 1) > kSwingSlackRatio * slack ||
                              std::abs(now[kLevel] - before[kLevel]) > slack * before[kSwing];
  const bool noisier = noise > 2 * noise_before + kNoiseSlack;
  return shifted || levels_changed || noisier;
}

/// Whether it can be measured though levels and edges have been changed.
bool is_timing_quantity(Quantity quantity) {
  return quantity <= kH || quantity == kCycles || quantity == kBitAgainstLine;
}

}  // namespace

Checker::Checker(const CheckSettings& settings)
    : settings_(settings),
      meter_(settings.rate_independent ? std::optional(settings.rate_hz) : std::nullopt,
             settings.continuous) {}

std::optional<LinePlacement> Checker::push(const SlicedField& sliced) {
  const ReceivedPair& pair = sliced.pair;
  if (pair.good()) sides_[pair.field - 1].has_waveform = true;
  if (sliced.line == nullptr || sliced.damaged) return std::nullopt;
  // A slicing error would put a bit among the wrong level's. Bad parity on a clean line was sent so.
  constexpr float kCleanLineNoise = 0.02F;
  if (pair.status == PairStatus::parity && pair.noise > kCleanLineNoise) return std::nullopt;
  Side& side = sides_[pair.field - 1];
  side.last_frame = pair.frame;
  const bool due = !side.finder.steady() || pair.frame % kSteadyStride == 0;
  if (!due && !fit_has_moved(sliced.fit, pair.noise, side.last_fit, side.last_noise)) return std::nullopt;
  auto line = meter_.measure(sliced);
  if (!line) return std::nullopt;
  if (due) {
    side.last_fit = sliced.fit;
    side.last_noise = pair.noise;
  }

  compare_fields(*line, pair);
  const LinePlacement place = line->place;
  if (const auto ended = side.finder.add(std::move(*line))) close(side, *ended);
  return place;
}

/// Keeps field 1's high, low and swing, and gives field 2 of the same frame its differences from them.
void Checker::compare_fields(LineMeasurement& line, const ReceivedPair& pair) {
  const bool follows_first = pair.field == 2 && pair.frame == first_field_frame_;
  for (std::size_t i = 0; i < first_field_levels_.size(); ++i) {
    const auto& own = line.values[kHigh + i];
    auto& first = first_field_levels_[i];
    if (pair.field == 1) first = own;
    if (follows_first && own && first)
      line.values[kFieldHigh + i] = {own->value - first->value, own->variance + first->variance};
  }
  if (pair.field == 1) first_field_frame_ = pair.frame;
}

Measurement Checker::assess(const Stretch& stretch, Quantity quantity) const {
  constexpr int kCoverageFactor = 3;  // Standard errors in an uncertainty.
  Measurement measurement;
  measurement.quantity = quantity;
  if (settings_.timing_only && !is_timing_quantity(quantity)) return measurement;
  if (const auto estimate = stretch.estimate(quantity)) {
    const Specification& spec = specification(quantity);
    measurement.value = estimate->value;
    measurement.uncertainty =
        std::max(kCoverageFactor * std::sqrt(estimate->variance), spec.least_uncertainty());
    if (settings_.timing_only && quantity <= kC)
      measurement.uncertainty = std::max(measurement.uncertainty, kFmUncertaintyUs);
    measurement.verdict = judge(spec, settings_.profile, estimate->value, measurement.uncertainty);
  }
  return measurement;
}

/// The mean over the capture; or, if only a part of it fails, the worst stretch.
Measurement Checker::summarise(const Side& side, Quantity quantity) const {
  Measurement whole = assess(side.whole, quantity);
  if (!side.worst[quantity]) return whole;
  Measurement worst = *side.worst[quantity];
  assert(worst.frames);  // `close` sets them before it keeps a stretch.
  if (*worst.frames == std::pair(side.whole.first_frame, side.whole.last_frame)) return whole;
  worst.mean = whole.value;
  return worst;
}

/// Judges a stretch that has ended, and notes what fails in it.
void Checker::close(Side& side, const Stretch& stretch) {
  side.whole.add(stretch);
  if (stretch.lines < kShortestStretch) return;
  FailingRange range{stretch.first_frame, stretch.last_frame, {}};
  for (std::size_t q = 0; q < kQuantities; ++q) {
    const auto quantity = static_cast<Quantity>(q);
    const Limits& limits = specification(quantity).limits(settings_.profile);
    Measurement measurement = limits.any() ? assess(stretch, quantity) : Measurement();
    if (measurement.verdict != Verdict::fail) continue;
    range.quantities.push_back(quantity);
    measurement.frames = {stretch.first_frame, stretch.last_frame};
    const auto certain_margin = [&](const Measurement& m) {
      return *margin(limits, *m.value) + m.uncertainty;
    };
    if (!side.worst[q] || certain_margin(measurement) < certain_margin(*side.worst[q]))
      side.worst[q] = measurement;
  }
  auto& failures = side.check.failures;
  const bool last_is_listed = side.last_failed && std::cmp_equal(failures.size(), side.check.failure_count);
  const bool continues = last_is_listed && failures.back().quantities == range.quantities;
  side.last_failed = !range.quantities.empty();
  if (continues) {
    failures.back().last_frame = range.last_frame;
  } else if (side.last_failed && std::cmp_less(side.check.failure_count++, kListedFailures)) {
    failures.push_back(std::move(range));
  }
}

CheckResult Checker::finish() {
  CheckResult result;
  result.profile = settings_.profile;
  bool unmeasured = false;
  for (int field = 1; field <= 2; ++field) {
    Side& side = sides_[field - 1];
    Stretch last = side.finder.finish();
    last.last_frame = side.last_frame;
    close(side, last);
    unmeasured = unmeasured || (side.whole.lines == 0 && side.has_waveform);
    if (side.whole.lines == 0) continue;
    if (result.fields.empty()) result.verdict = Verdict::pass;
    side.check.field = field;
    side.check.lines = side.whole.lines;
    for (std::size_t q = 0; q < (field == 1 ? kFieldHigh : kQuantities); ++q) {
      const Measurement measurement = summarise(side, static_cast<Quantity>(q));
      if (measurement.verdict <= Verdict::fail)
        result.verdict = std::max(result.verdict, measurement.verdict);
      if (specification(measurement.quantity).limits(settings_.profile).any() && !measurement.value)
        unmeasured = true;
      side.check.measurements.push_back(measurement);
    }
    result.fields.push_back(std::move(side.check));
  }
  if (unmeasured) result.verdict = std::max(result.verdict, Verdict::inconclusive);
  result.caveats = caveats(result);
  return result;
}

std::vector<Caveat> Checker::caveats(const CheckResult& result) const {
  constexpr double kUnmeasuredEdgeUs = 1;     // An edge that could not be measured counts as slow.
  constexpr double kFullBandRateHz = 8e6;     // About twice the bandwidth of video.
  constexpr double kLikeDataEdgeRatio = 0.8;  // Sync is sent with faster edges, so the capture shaped both.
  if (settings_.timing_only) return {Caveat::timing_only};
  bool slow = false;
  bool levels_fail = false;
  bool no_levels = false;
  for (const FieldCheck& field : result.fields) {
    for (const Quantity q : {kRise, kFall})
      slow = slow || field.measurements[q].value.value_or(kUnmeasuredEdgeUs) > *specification(q).encoder.max;
    levels_fail = levels_fail || field.measurements[kSwingIre].verdict == Verdict::fail;
    no_levels = no_levels || !field.measurements[kHigh].value;
  }
  Stretch all = sides_[0].whole;
  all.add(sides_[1].whole);

  std::vector<Caveat> found;
  const auto ratio = all.sync_to_data_edge();
  if (slow && (settings_.bandwidth_hz || settings_.rate_hz < kFullBandRateHz)) {
    found.push_back(Caveat::bandwidth_too_low);
  } else if (slow && ratio.value_or(0) > kLikeDataEdgeRatio) {
    found.push_back(Caveat::sync_edge_slow);
  } else if (slow && !ratio) {
    found.push_back(Caveat::no_sync_edge);
  }
  if (2 * all.clipped_lines > all.lines) {
    found.push_back(Caveat::clipped);
  }
  if (levels_fail) found.push_back(Caveat::ire_from_sync);
  if (no_levels) found.push_back(Caveat::no_sync_pulse);
  if (!result.fields.empty() && !settings_.rate_independent && settings_.continuous) {
    found.push_back(Caveat::time_scale_from_sync);
  }
  return found;
}

}  // namespace line21::dsp
