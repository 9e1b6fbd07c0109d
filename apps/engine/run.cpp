#include "apps/engine/run.h"

#include <algorithm>
#include <cassert>

#include "apps/engine/checksum.h"
#include "apps/engine/linting.h"
#include "apps/engine/run_notices.h"
#include "apps/input/merged_input.h"
#include "decoder/infer/inferrer.h"
#include "decoder/repair/repairer.h"

namespace line21::app {
namespace {

decoder::DecoderSettings decoder_settings(decoder::DecoderSettings settings, const Input& input) {
  settings.use_gate = settings.use_gate && input.gated();
  settings.first_frame = input.options().piece.first_frame();
  settings.end_frame = input.options().piece.end_frame();
  return settings;
}

dsp::CheckSettings check_settings(const dsp::CaptureInfo& info, dsp::Profile profile) {
  return {.profile = profile,
          .rate_hz = info.sample_rate_hz / info.decimation,
          .rate_independent = info.rate_independent,
          .continuous = info.continuous,
          .bandwidth_hz = info.bandwidth_hz,
          .timing_only = info.fm.has_value()};
}

/// Takes an input's fields through these stages, each of which may hold a few pairs back:
///
///   input -> measure -> mend (infer, repair) -> count -> correct the field order -> decode
class Pipeline {
 public:
  Pipeline(Input& input, const Job& job, const Observer& observer)
      : input_(input),
        piece_(input.options().piece),
        decoding_(job.decoding),
        observer_(observer),
        repairer_([this](const ReceivedPair& pair) { count(pair); }),
        corrector_(decoding_.fields, [this](const ReceivedPair& pair) { decode(pair); }),
        decoder_(decoder_settings(decoding_.decoder, input),
                 [this](const decoder::Event& event) { announce(event); }) {
    if (decoding_.infer) inferrer_.emplace([this](const ReceivedPair& pair) { repairer_.push(pair); });
    if (job.analyses.table_2 && input.has_waveform())
      checker_.emplace(check_settings(input.info(), *job.analyses.table_2));
    if (job.analyses.lint) linting_.emplace(piece_);
  }

  Result run() && {
    if (observer_.opened) observer_.opened(input_);
    result_.ending = input_.run([this](const dsp::SlicedField& field) {
      measure(field);
      mend(field.pair);
      show_progress(field.pair);
    });
    drain();
    gather();
    return std::move(result_);
  }

 private:
  void measure(const dsp::SlicedField& field) {
    if (!piece_.has(field.pair.frame)) return;
    const auto place = checker_ ? checker_->push(field) : std::nullopt;
    if (observer_.field) observer_.field(field, place);
  }

  void mend(const ReceivedPair& pair) {
    if (inferrer_) return inferrer_->push(pair);
    if (decoding_.repair) return repairer_.push(pair);
    count(pair);
  }

  void count(const ReceivedPair& pair) {
    if (piece_.has(pair.frame)) {
      log_.push(pair);
      segments_.push(pair);
      result_.faults.push(pair);
    }
    corrector_.push(pair);
  }

  void decode(const ReceivedPair& pair) {
    const decoder::Routing routing = decoder_.push(pair);
    if (linting_) linting_->push(pair);
    if (observer_.pair && piece_.has(pair.frame)) observer_.pair(pair, routing, decoder_);
    next_frame_ = pair.frame + 1;
    if (next_frame_ >= piece_.end_frame() && pair.field == 2 && !awaits_a_caption()) input_.enough();
  }

  /// A caption that began within the piece is read to its end, if anyone is listening.
  [[nodiscard]] bool awaits_a_caption() const {
    return (observer_.event && decoder_.unfinished()) || (linting_ && linting_->unfinished());
  }

  void announce(const decoder::Event& event) {
    constexpr std::size_t kListedBlocks = 500;  // So that memory does not grow with the input.
    const auto* span = std::get_if<decoder::Blocked>(&event);
    if (span != nullptr && result_.blocked.size() < kListedBlocks) result_.blocked.push_back(*span);
    if (observer_.event) observer_.event(event);
  }

  void show_progress(const ReceivedPair& pair) const {
    constexpr std::int64_t kProgressFields = 64;  // About a second of video.
    if (!observer_.progress || (pair.index() + 1) % kProgressFields != 0) return;
    const std::int64_t frames = log_.counts().frames;
    auto share = input_.progress();
    if (piece_.duration_ticks)
      share = static_cast<double>(frames) / static_cast<double>(piece_.end_frame() - piece_.first_frame());
    observer_.progress(share, frames);
  }

  /// Ends each stage in turn, so that what it held back goes through the rest.
  void drain() {
    if (inferrer_) inferrer_->finish();
    repairer_.finish();
    corrector_.finish();
    result_.faults.finish();
    const bool complete = result_.ending == Ending::complete;
    const std::int64_t last_shown = next_frame_ + (complete ? input_.hold_frames() : 0);
    decoder_.finish(last_shown);
    if (linting_) result_.lint = linting_->finish(last_shown);
    if (!complete) announce(decoder::Interrupted{next_frame_, result_.partial()});
  }

  void gather() {
    result_.info = input_.info();
    result_.failure = input_.failure();
    result_.reception = log_.counts();
    result_.segments = segments_.finish();
    result_.tally = decoder_.tally();
    result_.guide = decoder_.guide();
    if (checker_) result_.table_2 = checker_->finish();
    gather_field_order();
    result_.notices = input_notices(result_, piece_);
    append(result_.notices, field_notices(result_, decoding_.fields));
    append(result_.notices, log_.finish());
    append(result_.notices, decoding_notices(result_, decoding_));
  }

  /// Cuts the spans to the frames that were asked for.
  void gather_field_order() {
    const FrameRange frames = result_.frames();
    for (decoder::OrderSpan span : corrector_.order().spans()) {
      span.first_frame = std::max(span.first_frame, frames.first);
      span.last_frame = std::min(span.last_frame, frames.last);
      if (span.first_frame <= span.last_frame && result_.reception.frames > 0) result_.spans.push_back(span);
    }
    if (!result_.spans.empty())
      result_.order = result_.spans.size() > 1 ? decoder::Order::mixed : result_.spans[0].order;
  }

  Input& input_;
  Piece piece_;
  const Decoding& decoding_;
  const Observer& observer_;

  std::optional<dsp::Checker> checker_;
  std::optional<decoder::Inferrer> inferrer_;
  decoder::Repairer repairer_;
  ReceptionLog log_;
  SegmentLog segments_;
  decoder::FieldCorrector corrector_;
  decoder::Decoder decoder_;
  std::optional<Linting> linting_;

  std::int64_t next_frame_ = 0;
  Result result_;
};

Result run_merged(const std::vector<NamedInput>& inputs, const Job& job, const Observer& observer) {
  MergedInput merged(inputs);
  Result result = Pipeline(merged, job, observer).run();
  if (const auto mismatch = merged.mismatch(); mismatch && result.ending == Ending::complete)
    throw Problem(*mismatch);
  result.contributions = merged.contributions();
  return result;
}

}  // namespace

Result run(const Job& job, const Observer& observer, const dsp::StopFlag* stop) {
  assert(!job.inputs.empty());  // Each front end refuses that in its own terms.
  std::vector<NamedInput> inputs = job.inputs;
  for (NamedInput& input : inputs) {
    dsp::CaptureOptions& capture = input.options.capture;
    capture.stop = stop;
    capture.request.keep_samples = job.analyses.table_2 || job.analyses.whole_blanking;
    capture.request.whole_blanking = job.analyses.whole_blanking;
  }
  if (inputs.size() > 1) return run_merged(inputs, job, observer);

  Result result = Pipeline(*open_input(inputs[0]), job, observer).run();
  if (job.analyses.input_checksum && !result.partial())
    result.input_sha256 = sha256_of(capture_of(inputs[0].path), stop);
  return result;
}

}  // namespace line21::app
