#include "decoder/decoder.h"

#include <algorithm>

#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

/// By its caption service.
constexpr std::array kEachDataChannel = {Service::cc1, Service::cc2, Service::cc3, Service::cc4};

}  // namespace

Decoder::Decoder(DecoderSettings settings, EventSink sink)
    : every_packet_(settings.every_packet),
      first_frame_(settings.first_frame),
      end_frame_(settings.end_frame),
      onward_(std::move(sink)),
      sink_([this](const Event& event) { report(event); }),
      fields_{FieldDecoder(1, settings.use_gate, settings.roll_up, sink_),
              FieldDecoder(2, settings.use_gate, settings.roll_up, sink_)},
      blocker_(std::move(settings.blocking), sink_) {}

void Decoder::report(const Event& event) {
  if (const auto* span = std::get_if<Blocked>(&event)) {
    const Blocked part{std::max(span->start_frame, first_frame_), std::min(span->end_frame, end_frame_),
                       span->rating, span->ended_by};
    if (part.start_frame < part.end_frame || inside(span->start_frame)) onward_(part);
    return;
  }
  if (!inside(frame_of(event))) return;
  if (const auto* caption = std::get_if<Caption>(&event)) {
    ++tally_.items[index_of(caption->service)];
    tally_.worth_a_look += caption->worth_a_look() ? 1 : 0;
  }
  if (const auto* row = std::get_if<TextRow>(&event)) ++tally_.items[index_of(row->service)];
  if (const auto* url = std::get_if<Url>(&event)) {
    ++tally_.urls;
    guide_.listings.add(*url);
  }
  onward_(event);
}

Routing Decoder::push(const ReceivedPair& pair) {
  if (inside(pair.frame) != counting_) {
    counting_ = !counting_;
    add_losses(tally_, counting_ ? -1 : 1);
  }
  if (blocked_) {
    blocker_.push(pair);
    follow_blocker(pair.frame);
  }
  if (xds_step_.packet || xds_step_.fault) xds_step_ = {};
  const Routing routing = fields_[pair.field - 1].push(pair);
  if (const auto repeat = repeats_.push(pair); repeat.stored_twice) {
    for (const int field : {1, 2})
      fields_[field - 1].note_repeated_frame(pair.frame, repeat.other_lately || field == pair.field);
  }
  if (pair.field == 2 && (routing.kind == Routing::Kind::xds || routing.kind == Routing::Kind::code)) {
    if (const auto packet = assembler_.push(pair)) take(*packet);
    xds_step_.fault = assembler_.fault();
  }
  return routing;
}

void Decoder::take(const XdsPacket& packet) {
  Xds event = interpret(packet);
  Guide::Update update;
  if (counting_) {
    ++tally_.xds_packets;
    update = guide_.push(event);
    if (update.changed || every_packet_) sink_(event);
  }
  blocker_.push(packet, update.new_programme);
  follow_blocker(packet.frame);
  xds_step_ = {std::move(event), update.new_programme, {}};
}

void Decoder::follow_blocker(std::int64_t frame) {
  if (blocker_.blocking() == blocked_) return;
  blocked_ = !blocked_;
  for (FieldDecoder& field : fields_) field.set_blocked(frame, blocked_);
}

void Decoder::finish(std::int64_t frame) {
  for (FieldDecoder& field : fields_) field.finish(frame);
  blocker_.finish(frame);
  guide_.finish(std::min(frame, end_frame_));
}

bool Decoder::unfinished() const {
  return std::ranges::any_of(kEachDataChannel, [&](Service service) {
    const DataChannel& each = channel(service);
    return each.captions.display().holds_cue(first_frame_, end_frame_) ||
           inside(each.text.row_start().value_or(-1)) || !each.orphans.empty();
  });
}

/// The parts count from the start of the input, so their counts are taken off as the frames asked for begin,
/// and added as they end.
void Decoder::add_losses(Tally& tally, int sign) const {
  tally.xds_failures += sign * assembler_.failures();
  for (const Service service : kEachDataChannel) {
    const DataChannel& each = channel(service);
    const int side = field_of(service) - 1;
    tally.hidden_by_gate[side] +=
        sign * (each.captions.display().hidden_by_gate() + each.text.hidden_by_gate());
    tally.hidden_by_block += sign * each.captions.display().hidden_by_block();
    tally.unplaced_characters[side] += sign * each.unplaced_characters();
  }
}

Tally Decoder::tally() const {
  Tally tally = tally_;
  if (counting_) add_losses(tally, 1);
  return tally;
}

Screen Decoder::screen(Service service) const {
  const DataChannel& each = channel(service);
  if (is_text(service)) return each.text.enabled() ? each.text.screen() : Screen();
  return each.captions.display().visible() ? each.captions.display().screen() : Screen();
}

}  // namespace line21::decoder
