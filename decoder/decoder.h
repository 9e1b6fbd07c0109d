// Byte pairs of both fields in, events out.
#pragma once

#include <limits>

#include "decoder/field_decoder.h"
#include "decoder/fields/repeats.h"
#include "decoder/xds/assembler.h"
#include "decoder/xds/blocker.h"
#include "decoder/xds/guide.h"

namespace line21::decoder {

struct DecoderSettings {
  bool use_gate = true;
  bool every_packet = false;
  RollUp roll_up = RollUp::row;
  BlockingRules blocking;
  /// Only what begins in these frames is reported and counted. Those around them give its context.
  std::int64_t first_frame = 0;
  std::int64_t end_frame = std::numeric_limits<std::int64_t>::max();
};

struct Tally {
  using ByField = std::array<std::int64_t, 2>;

  std::array<std::int64_t, 8> items{};  ///< Captions or rows, by service.
  std::int64_t worth_a_look = 0;        ///< Captions.
  std::int64_t urls = 0;
  std::int64_t xds_packets = 0;
  std::int64_t xds_failures = 0;
  ByField hidden_by_gate{};
  std::int64_t hidden_by_block = 0;
  ByField unplaced_characters{};
};

struct XdsStep {
  std::optional<Xds> packet;  ///< It ended this one, whether or not it has changed.
  bool new_programme = false;
  std::optional<XdsFault> fault;
};

class Decoder {
 public:
  Decoder(DecoderSettings settings, EventSink sink);
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// Pairs come in time order, a field at a time.
  Routing push(const ReceivedPair& pair);
  /// Ends whatever is still on screen at `frame`.
  void finish(std::int64_t frame);

  /// Whether a caption or row that began in the frames asked for has yet to end.
  [[nodiscard]] bool unfinished() const;
  [[nodiscard]] Tally tally() const;
  [[nodiscard]] const Guide& guide() const { return guide_; }
  [[nodiscard]] const DataChannel& channel(Service service) const {
    return fields_[field_of(service) - 1].channel(channel_of(service));
  }
  /// What the last pair did to XDS.
  [[nodiscard]] const XdsStep& xds_step() const { return xds_step_; }
  /// What a viewer of `service` sees now.
  [[nodiscard]] Screen screen(Service service) const;

 private:
  void report(const Event& event);
  [[nodiscard]] bool inside(std::int64_t frame) const { return frame >= first_frame_ && frame < end_frame_; }
  void add_losses(Tally& tally, int sign) const;
  void take(const XdsPacket& packet);
  void follow_blocker(std::int64_t frame);

  bool every_packet_;
  std::int64_t first_frame_;
  std::int64_t end_frame_;
  bool counting_ = false;
  EventSink onward_;
  EventSink sink_;
  RepeatFinder repeats_;
  Tally tally_;
  std::array<FieldDecoder, 2> fields_;
  XdsAssembler assembler_;
  XdsStep xds_step_;
  Guide guide_;
  Blocker blocker_;
  bool blocked_ = false;
};

}  // namespace line21::decoder
