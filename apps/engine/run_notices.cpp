#include "apps/engine/run_notices.h"

namespace line21::app {

Notices input_notices(const Result& result, const Piece& piece) {
  Notices out;
  const std::int64_t end = result.reception.first_frame + result.reception.frames;
  const FrameRange at{end, end};
  if (result.ending == Ending::stopped) out.push_back({NoticeCode::live_interrupted, 0, {}, at});
  if (result.ending == Ending::interrupted) out.push_back({NoticeCode::interrupted, 0, {}, at});
  if (result.ending == Ending::failed)
    out.push_back(Notice::because(NoticeCode::read_failed, *result.failure, at));
  if (result.ending == Ending::complete && result.reception.frames == 0)
    out.push_back({NoticeCode::no_frames});

  for (const Notice& notice : result.info.notices) {
    // A reader that was stopped has seen an end that is not the file's.
    if (result.ending != Ending::complete && notice.code == NoticeCode::cut_short) continue;
    if (!notice.frames ||
        (notice.frames->first < piece.end_frame() && notice.frames->last >= piece.first_frame()))
      out.push_back(notice);
  }
  return out;
}

Notices field_notices(const Result& result, decoder::FieldPolicy policy) {
  using decoder::Fault;
  using decoder::FieldPolicy;
  using decoder::Order;
  std::map<NoticeCode, Places> places;
  for (const decoder::OrderSpan& span : result.spans) {
    const FrameRange frames{span.first_frame, span.last_frame};
    if (span.order == Order::normal && policy == FieldPolicy::swap)
      places[NoticeCode::fields_swapped].add(frames);
    if (span.order == Order::reversed || span.order == Order::mixed)
      places[policy == FieldPolicy::as_is ? NoticeCode::fields_reversed : NoticeCode::fields_corrected].add(
          frames);
  }
  for (const Fault& fault : result.faults.faults()) {
    const FrameRange frames{fault.first_frame, fault.last_frame};
    if (fault.kind == Fault::kRepeatedField)
      places[NoticeCode::fields_repeated].add(frames, 1, field_bit(fault.field));
    if (fault.kind == Fault::kBrokenSync) places[NoticeCode::sync_break].add(frames);
  }
  Notices out;
  for (const auto& [code, where] : places) where.report(out, code);
  return out;
}

Notices decoding_notices(const Result& result, const Decoding& decoding) {
  Notices out;
  const auto note = [&](NoticeCode code, std::int64_t count) {
    if (count > 0) out.push_back({code, count});
  };
  note(NoticeCode::repairable, decoding.repair || decoding.infer ? 0 : result.reception.repairable);
  note(NoticeCode::inferable, decoding.infer ? 0 : result.reception.inferable);
  const auto note_by_field = [&](NoticeCode code, const decoder::Tally::ByField& counts) {
    const unsigned fields = (counts[0] > 0 ? field_bit(1) : 0) | (counts[1] > 0 ? field_bit(2) : 0);
    if (fields != 0) out.push_back({.code = code, .count = counts[0] + counts[1], .fields = fields});
  };
  note_by_field(NoticeCode::hidden_by_gate, result.tally.hidden_by_gate);
  note_by_field(NoticeCode::unplaced_text, result.tally.unplaced_characters);
  return out;
}

}  // namespace line21::app
