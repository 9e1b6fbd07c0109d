#include "apps/engine/pipeline.h"

#include <algorithm>

#include "decoder/infer/inferrer.h"
#include "decoder/repair/repairer.h"

namespace line21::app {
namespace {

using decoder::Order;

/// Cuts the spans of field order to the frames that were asked for.
void take_order(Result& outcome, const decoder::OrderFinder& finder) {
  const FrameRange frames = outcome.frames();
  for (decoder::OrderSpan span : finder.spans()) {
    span.first_frame = std::max(span.first_frame, frames.first);
    span.last_frame = std::min(span.last_frame, frames.last);
    if (span.first_frame <= span.last_frame && outcome.reception.frames > 0) outcome.spans.push_back(span);
  }
  if (!outcome.spans.empty())
    outcome.order = outcome.spans.size() > 1 ? Order::mixed : outcome.spans[0].order;
}

void note_ending(Notices& out, const Result& outcome, const Input& input) {
  const std::int64_t end = outcome.reception.first_frame + outcome.reception.frames;
  const FrameRange at{end, end};
  if (outcome.ending == Ending::stopped) out.push_back({NoticeCode::live_interrupted, 0, {}, at});
  if (outcome.ending == Ending::interrupted) out.push_back({NoticeCode::interrupted, 0, {}, at});
  if (outcome.ending == Ending::failed)
    out.push_back(Notice::because(NoticeCode::read_failed, *input.failure(), at));
  if (outcome.ending == Ending::complete && outcome.reception.frames == 0)
    out.push_back({NoticeCode::no_frames});

  for (const Notice& notice : outcome.info.notices) {
    // A reader that was stopped has seen an end that is not the file's.
    if (outcome.ending != Ending::complete && notice.code == NoticeCode::cut_short) continue;
    const Piece& piece = input.options().piece;
    if (!notice.frames ||
        (notice.frames->first < piece.end_frame() && notice.frames->last >= piece.first_frame()))
      out.push_back(notice);
  }
}

void note_fields(Notices& out, const Result& outcome, decoder::FieldPolicy policy) {
  using decoder::Fault;
  using decoder::FieldPolicy;
  std::map<NoticeCode, Places> places;
  for (const decoder::OrderSpan& span : outcome.spans) {
    const FrameRange frames{span.first_frame, span.last_frame};
    if (span.order == Order::normal && policy == FieldPolicy::swap)
      places[NoticeCode::fields_swapped].add(frames);
    if (span.order == Order::reversed || span.order == Order::mixed)
      places[policy == FieldPolicy::as_is ? NoticeCode::fields_reversed : NoticeCode::fields_corrected].add(
          frames);
  }
  for (const Fault& fault : outcome.faults.faults()) {
    const FrameRange frames{fault.first_frame, fault.last_frame};
    if (fault.kind == Fault::kRepeatedField) places[NoticeCode::fields_repeated].add(frames);
    if (fault.kind == Fault::kBrokenSync) places[NoticeCode::sync_break].add(frames);
  }
  for (const auto& [code, where] : places) where.report(out, code);
}

void note_decoding(Notices& out, const Result& outcome, const Decoding& options) {
  const auto note = [&](NoticeCode code, std::int64_t count) {
    if (count > 0) out.push_back({code, count});
  };
  note(NoticeCode::repairable, options.repair || options.infer ? 0 : outcome.reception.repairable);
  note(NoticeCode::inferable, options.infer ? 0 : outcome.reception.inferable);
  note(NoticeCode::hidden_by_gate, outcome.tally.hidden_by_gate);
  note(NoticeCode::unplaced_text, outcome.tally.unplaced_characters);
}

template <typename... Arguments>
void chain(std::function<void(Arguments...)>& first, std::function<void(Arguments...)> second) {
  if (!second) return;
  first = !first ? second : [first, second](Arguments... arguments) {
    first(arguments...);
    second(arguments...);
  };
}

}  // namespace

Observer both(Observer first, Observer second) {
  chain(first.field, std::move(second.field));
  chain(first.pair, std::move(second.pair));
  chain(first.event, std::move(second.event));
  chain(first.progress, std::move(second.progress));
  return first;
}

Result run_pipeline(Input& input, const Decoding& options, const Observer& observer) {
  constexpr std::size_t kListedBlocks = 500;
  const std::int64_t first_frame = input.options().piece.first_frame();
  const std::int64_t end_frame = input.options().piece.end_frame();
  const auto inside = [&](const ReceivedPair& pair) {
    return pair.frame >= first_frame && pair.frame < end_frame;
  };
  Result outcome;
  ReceptionLog log;
  std::int64_t next_frame = 0;

  decoder::DecoderSettings settings = options.decoder;
  settings.use_gate = settings.use_gate && input.gated();
  settings.first_frame = first_frame;
  settings.end_frame = end_frame;
  decoder::Decoder decoder(settings, [&](const decoder::Event& event) {
    const auto* span = std::get_if<decoder::Blocked>(&event);
    if (span != nullptr && outcome.blocked.size() < kListedBlocks) outcome.blocked.push_back(*span);
    if (observer.event) observer.event(event);
  });
  decoder::FieldCorrector corrector(options.fields, [&](const ReceivedPair& pair) {
    const decoder::Routing routing = decoder.push(pair);
    if (observer.pair && inside(pair)) observer.pair(pair, routing, decoder);
    next_frame = pair.frame + 1;
    if (next_frame >= end_frame && pair.field == 2 && !(observer.event && decoder.unfinished()))
      input.enough();
  });
  const auto take = [&](const ReceivedPair& pair) {
    if (inside(pair)) {
      log.push(pair);
      outcome.faults.push(pair);
    }
    corrector.push(pair);
  };
  decoder::Repairer repairer(take);
  std::optional<decoder::Inferrer> inferrer;
  if (options.infer) inferrer.emplace([&](const ReceivedPair& pair) { repairer.push(pair); });

  outcome.ending = input.run([&](const dsp::SlicedField& field) {
    if (observer.field && inside(field.pair)) observer.field(field);
    if (inferrer) {
      inferrer->push(field.pair);
    } else if (options.repair) {
      repairer.push(field.pair);
    } else {
      take(field.pair);
    }
    if (!observer.progress || field.pair.index() % 64 != 63) return;
    auto share = input.progress();
    if (end_frame != Piece::kEndless)
      share = static_cast<double>(log.counts().frames) / static_cast<double>(end_frame - first_frame);
    observer.progress(share, log.counts().frames);
  });
  if (inferrer) inferrer->finish();
  repairer.finish();
  corrector.finish();
  outcome.faults.finish();
  decoder.finish(next_frame + (outcome.ending == Ending::complete ? input.hold_frames() : 0));
  if (outcome.ending != Ending::complete && observer.event)
    observer.event(decoder::Interrupted{next_frame, outcome.partial()});

  outcome.info = input.info();
  outcome.reception = log.counts();
  outcome.tally = decoder.tally();
  outcome.guide = decoder.guide();
  take_order(outcome, corrector.order());
  note_ending(outcome.notices, outcome, input);
  note_fields(outcome.notices, outcome, options.fields);
  append(outcome.notices, log.finish());
  note_decoding(outcome.notices, outcome, options);
  return outcome;
}

}  // namespace line21::app
