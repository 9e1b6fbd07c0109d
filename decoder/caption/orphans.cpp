#include "decoder/caption/orphans.h"

#include <algorithm>
#include <array>
#include <utility>

namespace line21::decoder {
namespace {

bool is_basic(const Orphans::Entry& entry) { return entry.code.is_basic_character(); }

}  // namespace

void Orphans::add(std::int64_t frame, const Code& code) { entries_.push_back({frame, code}); }

void Orphans::adopt(Orphans& other) {
  entries_.insert(entries_.end(), other.entries_.begin(), other.entries_.end());
  other.entries_.clear();
}

void Orphans::drop_last_characters() {
  while (!entries_.empty() && is_basic(entries_.back())) entries_.pop_back();
}

std::int64_t Orphans::characters() const {
  return std::ranges::count_if(entries_, [](const Entry& entry) { return entry.code.glyph > U' '; });
}

bool Orphans::has(Command command) const {
  return std::ranges::any_of(entries_, [&](const Entry& entry) { return entry.code.is(command); });
}

const Orphans::Entry* Orphans::first_pac() const {
  const auto pac =
      std::ranges::find_if(entries_, [](const Entry& entry) { return entry.code.kind == Code::Kind::pac; });
  return pac == entries_.end() ? nullptr : &*pac;
}

bool Orphans::looks_like_url() const {
  std::string text;
  for (const Entry& entry : entries_) {
    if (is_basic(entry)) text += static_cast<char>(entry.code.number);
  }
  constexpr std::array kSigns = {"://", "][", ">[", "www."};
  return std::ranges::any_of(kSigns, [&](const char* sign) { return text.find(sign) != std::string::npos; });
}

Orphans::Fate Orphans::fate(const Code* next, bool text_followed, int field) const {
  if (next != nullptr && next->is(Command::tr)) return Fate::text;
  if (next != nullptr && next->is_roll_up()) return Fate::roll_up;
  if (next != nullptr && next->is(Command::rdc)) return Fate::paint_on;
  if (next != nullptr && next->is(Command::eoc)) return Fate::pop_on;
  if (text_followed && (has(Command::cr) || first_pac() == nullptr)) return Fate::text;
  if (has(Command::cr)) return Fate::roll_up;
  // RCL begins a new caption, but some encoders also send it just before EOC.
  if (next != nullptr) return first_pac() != nullptr ? Fate::pop_on : Fate::maybe_pop_on;
  // Characters alone on field 2 are more likely the end of an XDS packet.
  if (field == 2 && std::ranges::all_of(entries_, is_basic)) return Fate::unknown;
  return first_pac() != nullptr ? Fate::paint_on : Fate::roll_up;
}

std::vector<Orphans::Entry> Orphans::release(Fate fate) {
  std::vector<Entry> missed;
  missed.reserve(entries_.size() + 2);
  const std::int64_t frame = entries_.empty() ? 0 : entries_[0].frame;
  if (fate == Fate::roll_up) missed.push_back({frame, Code::of(Command::ru4)});
  if (fate == Fate::paint_on) missed.push_back({frame, Code::of(Command::rdc)});
  if (const Entry* pac = first_pac(); pac != nullptr && fate != Fate::text) {
    // What came before the first address was on the row above it, or on the same base row.
    Code address{.kind = Code::Kind::pac, .row = pac->code.row, .style = {}};
    if (fate != Fate::roll_up) address.row += address.row > 0 ? -1 : kRows - 1;
    missed.push_back({frame, address});
  }
  missed.insert(missed.end(), entries_.begin(), entries_.end());
  entries_.clear();
  return missed;
}

}  // namespace line21::decoder
