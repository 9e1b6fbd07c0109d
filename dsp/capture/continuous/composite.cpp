#include "dsp/capture/continuous/composite.h"

#include <algorithm>
#include <cmath>

#include "dsp/capture/continuous/continuous.h"
#include "dsp/capture/continuous/signal_search.h"
#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/math/statistics.h"
#include "dsp/samples/carriers.h"
#include "dsp/samples/format_guess.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

/// Gathers what the probes that failed say about the input.
class NoVideoDiagnosis {
 public:
  explicit NoVideoDiagnosis(const Container& container) : container_(container) {}

  /// The costlier tests grow rarer, so that blank tape goes quickly.
  [[nodiscard]] bool is_regular_probe() const {
    constexpr int kEarlyProbes = 24;
    constexpr int kProbesPerTest = 16;
    return probes_ < kEarlyProbes || probes_ % kProbesPerTest == 0;
  }

  /// Throws as soon as the input is plainly something else.
  void note_failed_probe(const View& view, std::int64_t first, const std::vector<double>& periods) {
    const bool regular = is_regular_probe();
    ++probes_;
    if (!regular) return;
    test_for_sound(view, first);
    for (const double period : periods) test_raster(view, first, period);
    if (!periods.empty()) period_ = periods[0];
    if (!periods.empty() && !first_lines_) first_lines_ = {first, periods};
  }

  /// Video that came before sample `earliest` of `signal`, and could not be locked to, is not blank tape.
  void note_unread_video(Signal& signal, double earliest) const {
    constexpr double kSameLine = 0.02;  // Allows for a tape's speed, and a rough period.
    if (!first_lines_ || static_cast<double>(first_lines_->first) >= earliest) return;
    const double line_samples = signal.lock.timing.line_samples;
    const auto is_line = [&](double period) { return std::abs(period / line_samples - 1) < kSameLine; };
    if (std::ranges::none_of(first_lines_->second, is_line)) return;
    const auto field_at = [&](double sample) {
      return static_cast<std::int64_t>(sample / signal.lock.field_samples);
    };
    const std::int64_t first = field_at(static_cast<double>(first_lines_->first));
    const std::int64_t last = field_at(earliest);
    signal.info.notices.push_back(
        {NoticeCode::sync_lost, last + 1 - first, {}, FrameRange{first / 2, last / 2}});
  }

  void note_fm(bool found) { has_fm_ = has_fm_ || found; }

  [[noreturn]] void conclude() const {
    if (has_fm_) refuse(ProblemCode::fm_without_sync);
    if (container_.audio_rate) refuse(ProblemCode::is_sound);
    if (hifi_probes_ > 0) refuse(ProblemCode::is_hifi_sound);
    if (period_ > 0) refuse(ProblemCode::no_vertical_sync, {period_});
    refuse(ProblemCode::no_sync);
  }

 private:
  /// Also keeps the liveliest samples, as the excerpt for a refusal.
  void test_for_sound(const View& view, std::int64_t first) {
    constexpr double kLivelierPower = 2;
    constexpr int kSureHifiProbes = 4;  // In a row, to end the search early.
    std::vector<float> samples = to_floats(view.samples->read(first, kHumpSamples));
    const double variance = Moments(samples).variance();
    hifi_probes_ = !view.carrier && looks_like_hifi(samples) ? hifi_probes_ + 1 : 0;
    if (excerpt_.empty() || variance > kLivelierPower * Moments(excerpt_).variance())
      excerpt_ = std::move(samples);
    if (hifi_probes_ >= kSureHifiProbes && !container_.audio_rate) refuse(ProblemCode::is_hifi_sound);
  }

  /// Refuses lines of `period` samples if they are another standard's, or too coarsely sampled.
  void test_raster(const View& view, std::int64_t first, double period) const {
    const int lines = lines_per_frame(*view.samples, first, period);
    if (lines == 625) refuse(ProblemCode::is_625_line);
    if (lines == 1125 || (lines == 0 && has_1125_line_rate(period))) refuse(ProblemCode::is_1125_line);
    if (lines == 525) require_usable_rate(period * kLineRateHz);
  }

  [[nodiscard]] bool has_1125_line_rate(double period) const {
    constexpr double kRateHz = 33733;  // Midway between those for 60 and 59.94 fields a second.
    constexpr double kTolerance = 0.005;
    return container_.rate_hz && !container_.audio_rate &&
           std::abs(*container_.rate_hz / period / kRateHz - 1) < kTolerance;
  }

  [[noreturn]] void refuse(ProblemCode code, Facts facts = {}) const {
    throw NoVideo(Problem(code, std::move(facts)), excerpt_);
  }

  const Container& container_;
  std::vector<float> excerpt_;
  int probes_ = 0;
  int hifi_probes_ = 0;
  bool has_fm_ = false;
  double period_ = 0;
  /// The first sample at which something repeated as lines do, and its periods.
  std::optional<std::pair<std::int64_t, std::vector<double>>> first_lines_;
};

/// Looks for video at byte `position` of `container`, knowing that there is none before byte `earliest`.
std::unique_ptr<Capture> probe(const Container& container, std::int64_t position, std::int64_t earliest,
                               const CaptureOptions& options, NoVideoDiagnosis& diagnosis) {
  Container settled = settle_format(container, position);
  const std::int64_t first = position / settled.instant_bytes();
  for (View& view : views_at(settled, first)) {
    Probe found = probe_view(settled, view, first, options.medium, TryStatedRate::always);
    const bool may_be_dump = settled.channels == 1 && !settled.iq && !found.only_fm;
    // Upside down, a parity bit on every row can pass for sync, and a run of data for broad pulses.
    const bool false_lock =
        may_be_dump && found.signal && !found.signal->info.fm &&
        has_too_many_waveforms(*settled.samples, first, found.signal->lock.timing.line_samples);
    if (false_lock) found.signal.reset();
    if (!found.signal && diagnosis.is_regular_probe()) found.signal = probe_as_iq(settled, first);
    if (auto& signal = found.signal) {
      const double earliest_sample = static_cast<double>(earliest) / signal->bytes_per_sample();
      diagnosis.note_unread_video(*signal, earliest_sample);
      return std::make_unique<ContinuousCapture>(container, *signal, earliest_sample, options);
    }
    diagnosis.note_fm(found.only_fm);
    if (false_lock || (may_be_dump && diagnosis.is_regular_probe())) {
      if (auto geometry = find_geometry(settled, first, first == 0 && settled.stored_bytes == 1)) {
        if (settled.live) geometry->earliest = earliest / settled.instant_bytes();
        return open_dump(settled, *geometry, options.request);
      }
    }
    diagnosis.note_failed_probe(view, first, found.periods);
  }
  return nullptr;
}

}  // namespace

std::unique_ptr<Capture> open_composite(const Container& container, const CaptureOptions& options) {
  // Each step is half as long again as the last, so that blank tape goes quickly, up to these.
  constexpr std::int64_t kLongestStepSamples = 1 << 22;
  constexpr std::int64_t kLongestStepBytes = 8 << 20;  // A pipe can still look back over it.
  const auto aligned = [](std::int64_t count) { return count / kWidestSampleBytes * kWidestSampleBytes; };
  const std::int64_t width = std::int64_t{container.channels} * (container.iq ? 2 : 1);
  const std::int64_t bytes = container.instant_bytes();
  const std::int64_t longest_step = std::min(kLongestStepSamples, kLongestStepBytes / bytes);
  NoVideoDiagnosis diagnosis(container);
  std::int64_t step = kProbeSamples;
  for (std::int64_t position = 0;
       container.samples->read(position * width, static_cast<std::size_t>(width)).size() > 0;) {
    const std::int64_t earliest = std::max<std::int64_t>(0, position - longest_step);
    if (auto capture = probe(container, position * bytes, earliest * bytes, options, diagnosis))
      return capture;
    position += step;
    step = std::min(step + aligned(step / 2), aligned(longest_step));
  }
  diagnosis.conclude();
}

}  // namespace line21::dsp
