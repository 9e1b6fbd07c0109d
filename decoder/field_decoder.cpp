#include "decoder/field_decoder.h"

#include <bit>
#include <utility>

#include "decoder/characters.h"

namespace line21::decoder {

FieldDecoder::FieldDecoder(int field, bool use_gate, RollUp roll_up, const EventSink& sink)
    : field_(field),
      use_gate_(use_gate),
      sink_(&sink),
      channels_{DataChannel(field, 0, sink), DataChannel(field, 1, sink)} {
  for (DataChannel& channel : channels_) channel.captions.display().set_roll_up(roll_up);
  show(0);
}

void FieldDecoder::show(std::int64_t frame) {
  const bool enabled = gate_.enabled() || !use_gate_;
  for (DataChannel& channel : channels_) {
    channel.captions.display().set_visibility(frame, enabled, blocked_);
    channel.text.set_enabled(frame, enabled);
  }
}

void FieldDecoder::set_blocked(std::int64_t frame, bool blocked) {
  blocked_ = blocked;
  show(frame);
}

void FieldDecoder::finish(std::int64_t frame) {
  if (!current_) leave_limbo(nullptr);
  for (DataChannel& channel : channels_) channel.clear(frame);
  current_.reset();
  in_xds_ = false;
}

void FieldDecoder::update_gate(const ReceivedPair& pair) {
  // Filler was not a frame of the broadcast, so a file that lacks one frame in five can still enable the
  // display.
  if (!gate_.enabled() && (pair.has(kDropped) || pair.has(kRepeated))) return;
  if (!gate_.push(pair.good())) return;
  if (use_gate_ && !gate_.enabled()) finish(pair.frame);
  (*sink_)(Display{field_, pair.frame, gate_.enabled()});
  show(pair.frame);
}

Routing FieldDecoder::push(const ReceivedPair& pair) {
  update_gate(pair);
  seen_ = seen_ || pair.present();
  if (seen_ && (pair.status != PairStatus::ok || pair.has(kDropout)) && !pair.has(kRepeated) &&
      !pair.has(kNotCaptured)) {
    for (DataChannel& channel : channels_) channel.captions.doubt(pair.frame, repeat_.has_value());
  }
  const bool after_good = std::exchange(last_good_, pair.good());
  if (!pair.present()) {
    // Filler put in by the capture is not a frame of the broadcast, and does not part two copies of a code.
    if (!pair.has(kRepeated) && !pair.has(kDropped)) repeat_.reset();
    return {};
  }
  const auto expected = std::exchange(repeat_, std::nullopt);
  if (pair.null()) {
    in_row_ = false;
    return {in_xds_ ? Routing::Kind::xds : Routing::Kind::nothing, {}};
  }
  // A run of bad data with the display off is noise, and must not fill the memory with blocks.
  if (!pair.good() && !after_good && use_gate_ && !gate_.enabled()) return {Routing::Kind::rejected, {}};
  return route(pair, expected);
}

Routing FieldDecoder::route(const ReceivedPair& pair, const std::optional<Bytes>& expected) {
  const int first = without_parity(pair.bytes[0]);
  const bool first_good = odd_parity(pair.bytes[0]);
  if (!first_good && expected && pair.bytes[1] == (*expected)[1])
    return {Routing::Kind::repeat, channels_[current_.value_or(0)].service()};
  if (is_control(first) && (first_good || !odd_parity(pair.bytes[1]))) return control(pair, expected);

  if (first == kXdsEnd && first_good && !in_xds_) {
    limbo_.drop_last_characters();
    channels_[current_.value_or(0)].orphans.drop_last_characters();
  }
  // One bit's error in a null or a capital can look like an XDS code, but no type code follows it.
  const int second = without_parity(pair.bytes[1]);
  if (field_ == 2 && is_xds_control(first) && (first_good || (second > 0 && second < 0x20))) {
    limbo_.drop_last_characters();
    in_xds_ = true;
  }
  return in_xds_ ? Routing{Routing::Kind::xds, {}} : characters(pair);
}

Routing FieldDecoder::control(const ReceivedPair& pair, const std::optional<Bytes>& expected) {
  // The rule is silent on both bytes failing. Such a pair is ignored too, and left to its repeat.
  if (!odd_parity(pair.bytes[1])) return {Routing::Kind::rejected, {}};
  const Code code = parse_code(without_parity(pair.bytes[0]), without_parity(pair.bytes[1]));
  DataChannel& channel = channels_[code.channel];
  if (pair.bytes == expected) {
    last_doubled_ = true;
    if (code.kind == Code::Kind::character_set) channel.confirm_set();
    return {Routing::Kind::repeat, channel.service()};
  }
  if (expected && doubles_codes_ && (*expected)[0] == pair.bytes[0] &&
      parse_code(without_parity((*expected)[0]), without_parity((*expected)[1])).kind ==
          Code::Kind::character_set)
    channel.withdraw_set(pair.frame);
  doubles_codes_ = std::exchange(last_doubled_, false);
  in_row_ = code.kind != Code::Kind::command;

  repeat_ = pair.bytes;
  if (code.kind == Code::Kind::unassigned) return {Routing::Kind::code, {}};
  if (!current_) leave_limbo(&code);
  in_xds_ = false;
  current_ = code.channel;
  channel.act(pair.frame, code);
  const bool erases = code.is(Command::edm) || code.is(Command::enm);
  return {Routing::Kind::code, erases ? service_of(field_, code.channel, false) : channel.service()};
}

void FieldDecoder::leave_limbo(const Code* code) {
  // A command that selects a mode may be an interruption, and says little of what came before.
  const bool continues =
      code != nullptr && !code->selects_text() && (!code->selects_captions() || code->is(Command::eoc));
  if (field_ == 1 && limbo_.looks_like_url() && !continues && !limbo_.full()) {
    for (const auto& entry : limbo_.release(Orphans::Fate::text))
      channels_[1].text.act(entry.frame, entry.code);
  }
  current_ = continues ? code->channel : 0;
  channels_[*current_].orphans.adopt(limbo_);
}

Routing FieldDecoder::characters(const ReceivedPair& pair) {
  if (limbo_.full()) leave_limbo(nullptr);
  DataChannel& channel = channels_[current_.value_or(0)];
  const int first = without_parity(pair.bytes[0]);
  const int second = without_parity(pair.bytes[1]);
  if (is_two_byte_set(channel.character_set()) && first > 0x20 && second > 0x20) {
    channel.act(pair.frame, Code::of(pair.good() ? two_byte_character(channel.character_set(), first, second)
                                                 : kSolidBlock));
    return {Routing::Kind::characters, channel.service()};
  }
  const bool after_text = std::exchange(in_row_, first >= 0x20 || second >= 0x20);
  for (const std::uint8_t& byte : pair.bytes) {
    const int value = without_parity(byte);
    const bool good = odd_parity(byte);
    // Any byte that fails parity prints as a block, unless it is one bit from a null and has no text beside
    // it.
    const bool among_text = in_row_ || (after_text && &byte == pair.bytes.data());
    if (good ? value < 0x20 : std::popcount(static_cast<unsigned>(value)) <= 1 && value < 0x10 && !among_text)
      continue;

    const Code code = good ? Code::of(basic_character(value), value) : Code::of(kSolidBlock, '?');
    if (current_) {
      channel.act(pair.frame, code);
    } else {
      limbo_.add(pair.frame, code);
    }
  }
  return {Routing::Kind::characters, channel.service()};
}

}  // namespace line21::decoder
