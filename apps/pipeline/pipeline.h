// From an input's fields to events: repair, field order, decoding, and the counts that a summary needs.
#pragma once

#include <map>

#include "apps/input/kinds.h"
#include "decoder/decoder.h"
#include "decoder/fields/corrector.h"
#include "decoder/fields/faults.h"

namespace line21::app {

struct DecodeOptions {
  decoder::DecoderSettings decoder;
  decoder::FieldPolicy fields = decoder::FieldPolicy::as_is;
  bool repair = false;
  std::int64_t frame_offset = 0;
};

/// Any may be left empty.
struct Listeners {
  /// As received, with the samples behind it.
  Input::Sink field;
  /// After repair and correction, and after the events that the pair caused.
  std::function<void(const ReceivedPair&, const decoder::Routing&, const decoder::Decoder&)> pair;
  decoder::EventSink event;
  /// Now and then, with the share done if that is known.
  std::function<void(std::optional<double>, std::int64_t frames)> progress;
};

struct Reception {
  std::int64_t first_frame = 0;
  std::int64_t frames = 0;
  std::array<std::int64_t, 2> with_data{};  ///< For each field as received.
  std::int64_t parity_errors = 0;           ///< Pairs that still fail.
  std::int64_t repaired = 0;
  std::int64_t repairable = 0;
  std::int64_t dropouts = 0;  ///< Pairs that pass parity, though a dropout covers bits of them.
  std::int64_t without_sync = 0;
  std::map<int, std::int64_t> moved;  ///< Fields whose data was on another line, by line.
  double noise_sum = 0;

  [[nodiscard]] std::int64_t pairs() const { return with_data[0] + with_data[1]; }
};

struct Outcome {
  dsp::CaptureInfo info;
  Reception reception;
  decoder::Tally tally;
  decoder::Guide guide;
  decoder::Order order = decoder::Order::undetermined;
  std::vector<decoder::OrderSpan> spans;
  decoder::FaultFinder faults;
  std::vector<decoder::Blocked> blocked;  ///< The first few hundred.
  bool interrupted = false;

  [[nodiscard]] bool has_signal() const { return reception.pairs() > 0; }
  [[nodiscard]] bool reversed() const {
    return order == decoder::Order::reversed || order == decoder::Order::mixed;
  }
};

Outcome run_pipeline(Input& input, const DecodeOptions& options, const Listeners& listeners);

/// The SNR that a pair's `noise` amounts to, if the swing is 50 IRE. Distortion counts as noise.
double snr_db(double noise);

}  // namespace line21::app
