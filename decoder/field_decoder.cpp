#include "decoder/field_decoder.h"

#include <bit>
#include <utility>

#include "decoder/characters.h"

namespace line21::decoder {
namespace {

/// Put in by the capture, and so not a frame of the broadcast.
bool is_capture_filler(const ReceivedPair& pair) { return pair.has(kDropped) || pair.has(kRepeated); }

/// For a byte that fails parity, given without its parity bit. Flips of the three high data bits are left
/// out, since those could as well be damaged codes or characters.
bool is_damaged_null(int value) { return value < 0x10 && std::popcount(static_cast<unsigned>(value)) <= 1; }

Code code_of(const Bytes& bytes) { return parse_code(without_parity(bytes[0]), without_parity(bytes[1])); }

}  // namespace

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
  if (!current_) assign_unrouted(nullptr);
  for (DataChannel& channel : channels_) channel.clear(frame);
  current_.reset();
  in_xds_ = false;
}

void FieldDecoder::update_gate(const ReceivedPair& pair) {
  // Filler does not count, so a file that lacks one frame in five can still enable the display.
  if (!gate_.enabled() && is_capture_filler(pair)) return;
  if (!gate_.push(pair.good())) return;
  if (use_gate_ && !gate_.enabled()) finish(pair.frame);
  (*sink_)(Display{field_, pair.frame, gate_.enabled()});
  show(pair.frame);
}

void FieldDecoder::note_damage(const ReceivedPair& pair) {
  // For the characters on each side, so a pair that is lost between two counts for three quarters.
  constexpr float kLostRisk = 0.5F;
  constexpr float kLostCopyRisk = 0.02F;  // Where a code's second copy was due.
  constexpr float kBadCodeRisk = 0.05F;   // It prints nothing, and is seldom text that has been damaged.
  seen_ = seen_ || pair.present();
  const bool lost = !pair.present() || pair.has(kAfterGap);
  const bool damaged = lost || pair.status != PairStatus::ok || pair.has(kDropout) || pair.has(kDisputed);
  if (!seen_ || !damaged || pair.has(kNotCaptured)) return;
  const bool only_a_copy = repeat_.has_value() && !pair.has(kAfterGap);
  for (DataChannel& channel : channels_) {
    channel.captions.doubt(pair.frame, only_a_copy);
    if (lost) channel.captions.risk_loss(pair.frame, only_a_copy ? kLostCopyRisk : kLostRisk);
    if (pair.status == PairStatus::parity && begins_code(without_parity(pair.bytes[0])))
      channel.captions.risk_loss(pair.frame, kBadCodeRisk);
  }
}

void FieldDecoder::note_repeated_frame(std::int64_t frame, bool seen_here) {
  constexpr float kDoubledRisk = 0.5F;     // As for a lost pair.
  constexpr float kDisplacedRisk = 0.05F;  // The copy may have taken the place of a pair.
  for (DataChannel& channel : channels_) {
    channel.captions.doubt(frame, false);
    channel.captions.risk_loss(frame, seen_here ? kDoubledRisk : kDisplacedRisk);
  }
}

Routing FieldDecoder::push(const ReceivedPair& pair) {
  update_gate(pair);
  note_damage(pair);
  const bool after_good = std::exchange(last_good_, pair.good());
  if (!pair.present()) {
    if (!is_capture_filler(pair)) repeat_.reset();  // Filler does not part two copies of a code.
    return {};
  }
  const auto expected = std::exchange(repeat_, std::nullopt);
  if (pair.null()) {
    in_row_ = false;
    return {in_xds_ ? Routing::Kind::xds : Routing::Kind::nothing, {}};
  }
  // A run of bad data with the display off is noise, and must not fill the memory with blocks.
  const bool bad_run = !pair.good() && !after_good;
  if (bad_run && use_gate_ && !gate_.enabled()) return {Routing::Kind::rejected, {}};
  return route(pair, expected);
}

Routing FieldDecoder::route(const ReceivedPair& pair, const std::optional<Bytes>& expected) {
  const int first = without_parity(pair.bytes[0]);
  const bool first_good = odd_parity(pair.bytes[0]);
  if (!first_good && expected && pair.bytes[1] == (*expected)[1])
    return {Routing::Kind::repeat, channels_[current_.value_or(0)].service()};
  if (is_control(first) && (first_good || !odd_parity(pair.bytes[1]))) return control(pair, expected);

  if (first == kXdsEnd && first_good && !in_xds_) {
    unrouted_.drop_last_characters();
    channels_[current_.value_or(0)].orphans.drop_last_characters();
  }
  // One bit's error in a null or a capital can look like an XDS code, but no type code follows it.
  const int second = without_parity(pair.bytes[1]);
  const bool xds_code = is_xds_control(first) && (first_good || begins_code(second));
  if (field_ == 2 && xds_code) {
    unrouted_.drop_last_characters();
    in_xds_ = true;
  }
  return in_xds_ ? Routing{Routing::Kind::xds, {}} : characters(pair);
}

Routing FieldDecoder::control(const ReceivedPair& pair, const std::optional<Bytes>& expected) {
  // The rule is silent on both bytes failing. Such a pair is ignored too, and left to its repeat.
  if (!odd_parity(pair.bytes[1])) return {Routing::Kind::rejected, {}};
  Code code = code_of(pair.bytes);
  if (code.glyph != 0) code.risk = either(byte_risk(pair, 0), byte_risk(pair, 1));
  DataChannel& channel = channels_[code.channel];
  if (pair.bytes == expected) {
    last_doubled_ = true;
    if (code.kind == Code::Kind::character_set) channel.confirm_set();
    return {Routing::Kind::repeat, channel.service()};
  }
  // From a sender that doubles its codes, a set's code whose second copy differs was itself damaged.
  const bool copies_differ = expected && doubles_codes_ && (*expected)[0] == pair.bytes[0];
  if (copies_differ && code_of(*expected).kind == Code::Kind::character_set) channel.withdraw_set(pair.frame);
  doubles_codes_ = std::exchange(last_doubled_, false);
  in_row_ = code.kind != Code::Kind::command;

  repeat_ = pair.bytes;
  if (code.kind == Code::Kind::unassigned) return {Routing::Kind::code, {}};
  if (!current_) assign_unrouted(&code);
  in_xds_ = false;
  current_ = code.channel;
  channel.act(pair.frame, code);
  return {Routing::Kind::code,
          code.erases_memory() ? service_of(field_, code.channel, false) : channel.service()};
}

/// Gives the characters that came before any code to a data channel. `code` is the first, or null if it will
/// not be waited for.
void FieldDecoder::assign_unrouted(const Code* code) {
  // A command that selects a mode may be an interruption, and says little of what came before.
  const auto may_interrupt = [](const Code& first) {
    return first.selects_text() || (first.selects_captions() && !first.is(Command::eoc));
  };
  const bool continues = code != nullptr && !may_interrupt(*code);
  const bool url_on_t2 = field_ == 1 && unrouted_.looks_like_url();
  if (url_on_t2 && !continues && !unrouted_.full()) {
    for (const auto& entry : unrouted_.release(Orphans::Fate::text))
      channels_[1].text.act(entry.frame, entry.code);
  }
  current_ = continues ? code->channel : 0;
  channels_[*current_].orphans.adopt(unrouted_);
}

Routing FieldDecoder::characters(const ReceivedPair& pair) {
  if (unrouted_.full()) assign_unrouted(nullptr);
  DataChannel& channel = channels_[current_.value_or(0)];
  const int first = without_parity(pair.bytes[0]);
  const int second = without_parity(pair.bytes[1]);
  if (is_two_byte_set(channel.character_set()) && first > 0x20 && second > 0x20) {
    Code code =
        Code::of(pair.good() ? two_byte_character(channel.character_set(), first, second) : kSolidBlock);
    code.risk = either(byte_risk(pair, 0), byte_risk(pair, 1));
    channel.act(pair.frame, code);
    return {Routing::Kind::characters, channel.service()};
  }
  const bool after_text = std::exchange(in_row_, is_printing(first) || is_printing(second));
  for (const std::uint8_t& byte : pair.bytes) {
    const int value = without_parity(byte);
    const bool good = odd_parity(byte);
    // Any byte that fails parity prints as a block, unless it is one bit from a null and has no text beside
    // it.
    const bool among_text = in_row_ || (after_text && &byte == pair.bytes.data());
    if (good ? !is_printing(value) : is_damaged_null(value) && !among_text) continue;

    Code code = good ? Code::of(basic_character(value), value) : Code::of(kSolidBlock, '?');
    code.risk = byte_risk(pair, static_cast<std::size_t>(&byte - pair.bytes.data()));
    if (current_) {
      channel.act(pair.frame, code);
    } else {
      unrouted_.add(pair.frame, code);
    }
  }
  return {Routing::Kind::characters, channel.service()};
}

}  // namespace line21::decoder
