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
  [[nodiscard]] bool is_regular_probe() const { return probes_ < 24 || probes_ % 16 == 0; }

  /// Throws as soon as the input is plainly something else.
  void note_failed_probe(const View& view, std::int64_t first, const std::vector<double>& periods) {
    const bool regular = is_regular_probe();
    ++probes_;
    if (!regular) return;
    std::vector<float> samples = to_floats(view.samples->read(first, 1 << 15));
    const double variance = Moments(samples).variance();
    hifi_probes_ = !view.carrier && looks_like_hifi(samples) ? hifi_probes_ + 1 : 0;
    if (excerpt_.empty() || variance > 2 * Moments(excerpt_).variance()) excerpt_ = std::move(samples);
    if (hifi_probes_ >= 4 && !container_.audio_rate) refuse(ProblemCode::is_hifi_sound);

    for (const double period : periods) {
      const int lines = lines_per_frame(*view.samples, first, period);
      const bool fast_lines = container_.rate_hz && !container_.audio_rate &&
                              std::abs(*container_.rate_hz / period / 33733 - 1) < 0.005;
      if (lines == 625) refuse(ProblemCode::is_625_line);
      if (lines == 1125 || (lines == 0 && fast_lines)) refuse(ProblemCode::is_1125_line);
      if (lines == 525) require_usable_rate(period * kLineRateHz);
    }
    if (!periods.empty()) period_ = periods[0];
    if (!periods.empty() && !first_lines_) first_lines_ = {first, periods};
  }

  /// Video that came before sample `earliest` of `signal`, and could not be locked to, is not blank tape.
  void note_unread_video(Signal& signal, double earliest) const {
    constexpr double kSameLine = 0.02;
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
    Probe found = probe_view(settled, view, first, options.medium, Effort::thorough);
    if (!found.signal && diagnosis.is_regular_probe()) found.signal = probe_as_iq(settled, first);
    if (auto& signal = found.signal) {
      const double earliest_sample = static_cast<double>(earliest) / signal->bytes_per_sample();
      diagnosis.note_unread_video(*signal, earliest_sample);
      return std::make_unique<ContinuousCapture>(container, *signal, earliest_sample, options);
    }
    diagnosis.note_fm(found.only_fm);
    if (settled.name == "raw" && !settled.iq && !found.only_fm && diagnosis.is_regular_probe()) {
      if (auto geometry =
              find_geometry(*settled.samples, first, first == 0 && settled.sample_format == "u8")) {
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
  // Probes grow sparser up to this, so that blank tape goes quickly and a pipe can still look back over a
  // step.
  const std::int64_t width = std::int64_t{container.channels} * (container.iq ? 2 : 1);
  const std::int64_t bytes = container.instant_bytes();
  const std::int64_t longest_step = std::min<std::int64_t>(1 << 22, (8 << 20) / bytes);
  NoVideoDiagnosis diagnosis(container);
  std::int64_t step = kProbeSamples;
  for (std::int64_t position = 0;
       container.samples->read(position * width, static_cast<std::size_t>(width)).size() > 0;) {
    const std::int64_t earliest = std::max<std::int64_t>(0, position - longest_step);
    if (auto capture = probe(container, position * bytes, earliest * bytes, options, diagnosis))
      return capture;
    position += step;
    step = std::min(step + step / 2 / 8 * 8, longest_step / 8 * 8);
  }
  diagnosis.conclude();
}

}  // namespace line21::dsp
