// From an input's fields to events: repair, field order, decoding, and the counts that a summary needs.
#pragma once

#include "apps/engine/reception.h"
#include "apps/input/kinds.h"
#include "decoder/decoder.h"
#include "decoder/fields/corrector.h"
#include "decoder/fields/faults.h"

namespace line21::app {

struct Decoding {
  decoder::DecoderSettings decoder;
  decoder::FieldPolicy fields = decoder::FieldPolicy::as_is;
  bool repair = false;
  bool infer = false;  ///< Implies `repair`.
};

/// They hear only of the piece that was asked for. Any may be left empty.
struct Observer {
  /// As received, with the samples behind it.
  Input::Sink field;
  /// After repair and correction, and after the events that the pair caused.
  std::function<void(const ReceivedPair&, const decoder::Routing&, const decoder::Decoder&)> pair;
  decoder::EventSink event;
  /// Now and then, with the share done if that is known.
  std::function<void(std::optional<double>, std::int64_t frames)> progress;
};

struct Result {
  dsp::CaptureInfo info;
  Reception reception;
  decoder::Tally tally;
  decoder::Guide guide;
  decoder::Order order = decoder::Order::undetermined;
  std::vector<decoder::OrderSpan> spans;
  decoder::FaultFinder faults;
  std::vector<decoder::Blocked> blocked;  ///< The first few hundred.
  Ending ending = Ending::complete;
  Notices notices;

  [[nodiscard]] bool has_signal() const { return reception.pairs() > 0; }
  /// Whether the run stopped short of the end of a file.
  [[nodiscard]] bool partial() const { return ending == Ending::interrupted || ending == Ending::failed; }
  [[nodiscard]] FrameRange frames() const {
    return {reception.first_frame, reception.first_frame + std::max<std::int64_t>(0, reception.frames - 1)};
  }
  [[nodiscard]] bool reversed() const {
    return order == decoder::Order::reversed || order == decoder::Order::mixed;
  }
};

Result run_pipeline(Input& input, const Decoding& options, const Observer& observer);

/// Observer that do what both do.
Observer both(Observer first, Observer second);

}  // namespace line21::app
