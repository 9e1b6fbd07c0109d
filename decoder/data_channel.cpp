#include "decoder/data_channel.h"

#include <utility>

#include "decoder/characters.h"

namespace line21::decoder {

DataChannel::DataChannel(int field, int channel, const EventSink& sink)
    : captions(service_of(field, channel, false), sink),
      text(service_of(field, channel, true), sink),
      field_(field),
      channel_(channel),
      sink_(&sink) {}

std::optional<Service> DataChannel::service() const {
  if (mode_ == Mode::unknown) return std::nullopt;
  return service_of(field_, channel_, mode_ == Mode::text);
}

void DataChannel::replay_orphans(const Code* next) {
  const std::int64_t characters = orphans.characters();
  const Orphans::Fate fate = orphans.fate(next, mode_ == Mode::text, field_);
  if (fate == Orphans::Fate::unknown) unplaced_ += characters;
  if (fate == Orphans::Fate::maybe_pop_on) tentative_ = characters;
  for (const auto& [frame, code] : orphans.release(fate)) {
    if (fate == Orphans::Fate::unknown) break;
    if (fate != Orphans::Fate::text) {
      captions.act(frame, code);
    } else if (!code.erases_memory() && mode_ != Mode::text) {
      text.act(frame, code);
    } else if (code.glyph > U' ') {
      ++unplaced_;  // Later Text has already been shown.
    }
  }
  if (mode_ == Mode::unknown && fate != Orphans::Fate::unknown)
    mode_ = fate == Orphans::Fate::text ? Mode::text : Mode::captions;
}

void DataChannel::select_set(std::int64_t frame, int set) {
  character_set_ = set;
  (*sink_)(CharacterSet{service_of(field_, channel_, mode_ == Mode::text), frame, kCharacterSetNames[set]});
}

void DataChannel::withdraw_set(std::int64_t frame) {
  if (!std::exchange(set_confirmed_, true)) select_set(frame, earlier_set_);
}

/// A two-byte set changes the meaning of all text, so it is not sure until its code has come twice.
void DataChannel::act_on_set_code(std::int64_t frame, int set) {
  if (set_confirmed_) earlier_set_ = character_set_;
  set_confirmed_ = std::exchange(last_selected_, set) == set || !is_two_byte_set(set);
  set_used_ = false;
  select_set(frame, set);
}

void DataChannel::act_on_captions(std::int64_t frame, const Code& code) {
  if (code.is(Command::eoc)) tentative_ = 0;
  if (tentative_ > 0 && !code.is(Command::rcl) && !code.is(Command::edm)) {
    unplaced_ += std::exchange(tentative_, 0);
    captions.act(frame, Code::of(Command::enm));
  }
  captions.act(frame, code);
}

void DataChannel::act(std::int64_t frame, const Code& code) {
  set_used_ = set_used_ || code.glyph != 0;
  if (code.kind == Code::Kind::character && mode_ == Mode::captions && tentative_ == 0)
    return captions.act(frame, code);
  if (code.kind == Code::Kind::character_set) return act_on_set_code(frame, code.number);
  if (set_used_ && (code.is(Command::eoc) || code.is(Command::cr))) withdraw_set(frame);
  // RTD settles nothing: what it interrupts is more often a caption than Text.
  if (!orphans.empty() && (code.selects_captions() || code.is(Command::tr))) replay_orphans(&code);
  if (code.selects_captions()) mode_ = Mode::captions;
  if (code.selects_text()) mode_ = Mode::text;

  if (mode_ == Mode::unknown) {
    orphans.add(frame, code);
    if (orphans.full()) replay_orphans(nullptr);
  } else if (mode_ == Mode::captions || code.erases_memory()) {
    act_on_captions(frame, code);
  } else {
    text.act(frame, code);
  }
}

void DataChannel::clear(std::int64_t frame) {
  if (!orphans.empty()) replay_orphans(nullptr);
  captions.clear(frame);
  text.clear(frame);
  unplaced_ += std::exchange(tentative_, 0);
  mode_ = Mode::unknown;
  character_set_ = 0;
  set_confirmed_ = true;
}

}  // namespace line21::decoder
