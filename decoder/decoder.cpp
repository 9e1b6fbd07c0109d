#include "decoder/decoder.h"

#include "decoder/xds/packets.h"

namespace line21::decoder {

Decoder::Decoder(DecoderSettings settings, EventSink sink)
    : every_packet_(settings.every_packet),
      sink_([this, onward = std::move(sink)](const Event& event) {
        if (const auto* caption = std::get_if<Caption>(&event)) ++tally_.items[index_of(caption->service)];
        if (const auto* row = std::get_if<TextRow>(&event)) ++tally_.items[index_of(row->service)];
        if (std::holds_alternative<Url>(event)) ++tally_.urls;
        onward(event);
      }),
      fields_{FieldDecoder(1, settings.use_gate, sink_), FieldDecoder(2, settings.use_gate, sink_)},
      blocker_(std::move(settings.blocking), sink_) {}

Routing Decoder::push(const ReceivedPair& pair) {
  if (blocked_) {
    blocker_.push(pair);
    follow_blocker(pair.frame);
  }
  const Routing routing = fields_[pair.field - 1].push(pair);
  if (pair.field == 2 && (routing.kind == Routing::Kind::xds || routing.kind == Routing::Kind::code)) {
    if (const auto packet = assembler_.push(pair)) take(*packet);
  }
  return routing;
}

void Decoder::take(const XdsPacket& packet) {
  ++tally_.xds_packets;
  Xds event = interpret(packet);
  const Guide::News news = guide_.push(event);
  if (news.changed || every_packet_) sink_(event);
  blocker_.push(packet, news.new_programme);
  follow_blocker(packet.frame);
}

void Decoder::follow_blocker(std::int64_t frame) {
  if (blocker_.blocking() == blocked_) return;
  blocked_ = !blocked_;
  for (FieldDecoder& field : fields_) field.set_blocked(frame, blocked_);
}

void Decoder::finish(std::int64_t frame) {
  for (FieldDecoder& field : fields_) field.finish(frame);
  blocker_.finish(frame);
  guide_.finish(frame);
}

Tally Decoder::tally() const {
  Tally tally = tally_;
  tally.xds_failures = assembler_.failures();
  for (const Service service : {Service::cc1, Service::cc2, Service::cc3, Service::cc4}) {
    const DataChannel& each = channel(service);
    tally.hidden_by_gate += each.captions.display().hidden_by_gate() + each.text.hidden_by_gate();
    tally.hidden_by_block += each.captions.display().hidden_by_block();
    tally.unplaced_characters += each.unplaced_characters();
  }
  return tally;
}

Screen Decoder::screen(Service service) const {
  const DataChannel& each = channel(service);
  if (is_text(service)) return each.text.enabled() ? each.text.screen() : Screen();
  return each.captions.display().visible() ? each.captions.display().screen() : Screen();
}

}  // namespace line21::decoder
