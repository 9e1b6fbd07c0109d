// One field's pairs: the gate, the parity and repeat rules of 47 CFR 79.101(i) and (j), and the routing
// to data channels and XDS.
#pragma once

#include "decoder/caption/gate.h"
#include "decoder/data_channel.h"
#include "dsp/pair.h"

namespace line21::decoder {

/// What became of a pair.
struct Routing {
  enum class Kind : std::uint8_t { nothing, characters, code, repeat, rejected, xds };
  Kind kind = Kind::nothing;
  std::optional<Service> service;
};

class FieldDecoder {
 public:
  FieldDecoder(int field, bool use_gate, RollUp roll_up, const EventSink& sink);

  Routing push(const ReceivedPair& pair);
  /// The capture has probably just stored a frame twice. `seen_here` says that a pair of this field came
  /// again.
  void note_repeated_frame(std::int64_t frame, bool seen_here);
  void set_blocked(std::int64_t frame, bool blocked);
  void finish(std::int64_t frame);

  [[nodiscard]] const DataChannel& channel(int number) const { return channels_[number]; }
  [[nodiscard]] bool enabled() const { return gate_.enabled(); }

 private:
  void update_gate(const ReceivedPair& pair);
  void show(std::int64_t frame);
  Routing route(const ReceivedPair& pair, const std::optional<Bytes>& expected);
  Routing control(const ReceivedPair& pair, const std::optional<Bytes>& expected);
  Routing characters(const ReceivedPair& pair);
  void assign_unrouted(const Code* code);
  void note_damage(const ReceivedPair& pair);

  int field_;
  bool use_gate_;
  const EventSink* sink_;
  Gate gate_;
  bool blocked_ = false;
  bool last_good_ = false;
  bool seen_ = false;  ///< The field has had a waveform.
  std::array<DataChannel, 2> channels_;
  std::optional<int> current_;  ///< The data channel that the last code named.
  Orphans unrouted_;            ///< Characters from before any code named a channel.
  bool in_xds_ = false;
  bool in_row_ = false;         ///< The last pair was text, or a code that leads to text.
  bool doubles_codes_ = false;  ///< The code before the last came twice.
  bool last_doubled_ = false;
  std::optional<Bytes> repeat_;  ///< The control pair that may come again in the next frame.
};

}  // namespace line21::decoder
