#include "decoder/fields/faults.h"

#include <algorithm>
#include <utility>

#include "decoder/codes.h"

namespace line21::decoder {

void FaultFinder::push(const ReceivedPair& pair) {
  Side& side = sides_[pair.field - 1];
  const RepeatFinder::Repeat repeat = repeats_.push(pair);
  // XDS codes are never sent twice (8.6.2).
  const bool xds_code_again = repeat.again && is_xds_control(without_parity(pair.bytes[0]));
  const bool repeated = pair.has(kRepeated) || repeat.both || xds_code_again;
  side.seen = side.seen || pair.present();

  unsigned kinds = 0;
  const auto note = [&](Fault::Kind kind, bool holds) { kinds |= holds ? 1U << kind : 0; };
  note(Fault::kRepeatedField, repeated && !pair.has(kNotInterlaced));
  note(Fault::kDroppedField, pair.has(kDropped));
  // A break marks the field after it and any number that was passed over, and is one fault.
  note(Fault::kBrokenSync, !std::exchange(in_break_, pair.has(kSyncBreak)) && pair.has(kSyncBreak));
  note(Fault::kLineMoved, pair.present() && pair.line != home_line(1) && pair.line != home_line(2));
  constexpr Notes kExplained = kDropped | kRepeated | kSyncBreak | kNotInterlaced;
  note(Fault::kSignalLost, !pair.present() && side.seen && (pair.notes & kExplained) == 0);
  if ((kinds | side.open) == 0) return;

  const bool on_another_line = side.runs[Fault::kLineMoved].line != pair.line;
  close(side, ~kinds | (on_another_line ? 1U << Fault::kLineMoved : 0));
  for (unsigned kind = 0; kind < Fault::kKinds; ++kind) {
    if ((kinds >> kind & 1U) == 0) continue;
    if ((side.open >> kind & 1U) == 0)
      side.runs[kind] = {static_cast<Fault::Kind>(kind), pair.field, pair.frame, 0, pair.line};
    side.runs[kind].last_frame = pair.frame;
  }
  side.open = kinds;
}

void FaultFinder::close(Side& side, unsigned kinds) {
  for (unsigned kind = 0; kind < Fault::kKinds; ++kind) {
    if (((side.open & kinds) >> kind & 1U) == 0) continue;
    Fault fault = side.runs[kind];
    if (fault.kind == Fault::kSignalLost && fault.first_frame == fault.last_frame)
      fault.kind = Fault::kDroppedField;
    ++counts_[fault.kind];
    if (faults_.size() < kListed) faults_.push_back(fault);
  }
  side.open &= ~kinds;
}

void FaultFinder::finish() {
  // A capture that stops between the two fields has dropped nothing.
  const Fault& last = sides_[1].runs[Fault::kSignalLost];
  if (last.first_frame == last.last_frame) sides_[1].open &= ~(1U << Fault::kSignalLost);
  for (Side& side : sides_) close(side, ~0U);
  std::ranges::stable_sort(faults_, {}, &Fault::first_frame);
}

}  // namespace line21::decoder
