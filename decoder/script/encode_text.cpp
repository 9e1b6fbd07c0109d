// A script's captions, Text and URLs as byte pairs. The codes are laid out in decoder/codes.h.

#include <fmt/format.h>

#include <algorithm>

#include "decoder/characters.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "decoder/script/encode.h"
#include "decoder/text/url.h"
#include "dsp/problem.h"

namespace line21::decoder {
namespace {

std::optional<int> colour_number(std::string_view name) {
  const auto* const found = std::ranges::find(kColourNames, name);
  return found == kColourNames.end() ? std::nullopt
                                     : std::optional(static_cast<int>(found - kColourNames.begin()));
}

int command_prefix(Service service) { return kCommandPrefix + field_of(service) - 1; }
int command_second_byte(Command command) { return 0x20 + static_cast<int>(command); }

/// The control pair on the service's data channel.
Bytes control_bytes(Service service, int first, int second) {
  return make_bytes(first + kSecondChannelBit * channel_of(service), second);
}

}  // namespace

Bytes command_bytes(Service service, Command command) {
  return control_bytes(service, command_prefix(service), command_second_byte(command));
}

Bytes address_bytes(Service service, int row, int indent) {
  const auto [first, upper] = kRowCodes[row - 1];
  const int no_indent = upper ? 0x70 : 0x50;
  return control_bytes(service, first, no_indent + indent / 2);
}

std::vector<Bytes> character_pairs(std::string_view characters) {
  std::vector<Bytes> pairs;
  for (std::size_t i = 0; i < characters.size(); i += 2)
    pairs.push_back(make_bytes(characters[i], i + 1 < characters.size() ? characters[i + 1] : 0));
  return pairs;
}

std::string finished_url(std::string_view text) {
  if (text.empty() || !std::ranges::all_of(text, is_printable_ascii))
    throw Problem(ProblemCode::url_not_ascii);
  const std::size_t attributes = std::min(text.find('['), text.size());
  std::string url = text.starts_with('<')
                        ? std::string(text)
                        : fmt::format("<{}>{}", trimmed(text.substr(0, attributes)), text.substr(attributes));
  for (std::size_t at = 0; at < url.size(); ++at) {
    if (url[at] == '%' && has_stray_percent(url.substr(at, 3))) url.insert(at + 1, "25");  // 7.13
    const bool unnamed_attribute =
        url[at] == '[' && at > url.find('>') && url.find(':', at) > url.find(']', at);
    if (unnamed_attribute) url.insert(at + 1, "t:");  // 7.12
  }
  return fmt::format("{}[{:04X}]", url, url_checksum(url));
}

MarkedText::Item MarkedText::item_for(char32_t character) {
  if (character == U'’') character = U'\'';
  if (character == U'–') character = U'-';
  if (character == U'\t') character = U' ';
  for (int i = 0; i < kBasicCharacters; ++i) {
    if (basic_character(0x20 + i) == character) return {0x20 + i};
  }
  for (int i = 0; i < kExtendedCharacters; ++i) {
    if (i < kSpecialCharacters && special_character(i) == character)
      return {0, kMidRowPrefix, kFirstSpecialCharacter + i};
    if (extended_character(i) == character)
      return {extended_stand_in(i), kExtendedPrefix + i / 32, 0x20 + i % 32};
  }
  throw Problem(ProblemCode::character_unknown, {character});
}

MarkedText::MarkedText(Service service, std::string_view text) : service_(service) {
  const auto characters = from_utf8(text);
  if (!characters) throw Problem(ProblemCode::not_utf8);
  for (std::size_t i = 0; i < characters->size(); ++i) {
    const char32_t character = (*characters)[i];
    if (character == U'{') {
      std::string tag;
      for (++i; i < characters->size() && (*characters)[i] != U'}'; ++i) append_utf8(tag, (*characters)[i]);
      add_tag(lower_case(trimmed(tag)));
    } else if (character == U'|') {
      rows_.emplace_back();
      style_ = kWhiteAttribute;
      backed_ = false;
    } else if (character == U'…') {
      for (int dot = 0; dot < 3; ++dot) add({'.'});
    } else {
      add(item_for(character == U'\\' && i + 1 < characters->size() ? (*characters)[++i] : character));
    }
  }
  for (auto& row : rows_) {
    while (!row.empty() && row.back().is_space()) row.pop_back();
  }
}

void MarkedText::add(const Item& item) {
  std::vector<Item>& row = rows_.back();
  // A code shows as a space, so it takes the place of one beside it.
  if (item.is_space() && (row.empty() || row.back().is_attribute())) return;
  if (item.is_attribute() && !row.empty() && row.back().is_space()) row.pop_back();
  row.push_back(item);
  // No extended character may be in column 32 (6.4.2).
  if (row.size() + (item.is_extended() ? 1 : 0) > kColumns) wrap_row();
}

/// Moves the last word, or failing that the last cell, to a new row in the same style.
void MarkedText::wrap_row() {
  std::vector<Item>& row = rows_.back();
  backed_ = false;
  const auto space = std::find_if(row.rbegin(), row.rend(), [](const Item& each) { return each.is_space(); });
  const auto cut = space == row.rend() ? row.end() - 1 : space.base();
  std::vector<Item> rest(cut, row.end());
  row.erase(cut, row.end());
  if (style_ != kWhiteAttribute && rest.size() < kColumns)
    rest.insert(rest.begin(), {0, kMidRowPrefix, style_});
  rows_.push_back(std::move(rest));
}

void MarkedText::add_attribute(int second) {
  // Underlining the code just before costs no further cell.
  std::vector<Item>& row = rows_.back();
  if (!row.empty() && row.back().first == kMidRowPrefix && row.back().second == (second & ~kUnderlineBit))
    row.pop_back();
  style_ = second;
  add({0, kMidRowPrefix, second});
}

void MarkedText::add_tag(const std::string& tag) {
  const auto number_after = [&](std::string_view word, int largest) {
    const auto number = tag.starts_with(word)
                            ? parse_count(trimmed(std::string_view(tag).substr(word.size())))
                            : std::nullopt;
    return number && *number >= 1 && *number <= largest ? std::optional(static_cast<int>(*number))
                                                        : std::nullopt;
  };
  const auto background = tag.starts_with("on ") ? colour_number(tag.substr(3)) : std::nullopt;
  if (const auto row = number_after("row", kRows)) {
    row_ = row;
  } else if (const auto column = number_after("column", kColumns)) {
    column_ = column;
  } else if (background) {
    add({' ', kBackgroundPrefix, kWhiteAttribute + 2 * *background});
    backed_ = static_cast<Colour>(*background) != Colour::black;
  } else if (tag == "black") {
    if (!backed_) add({' ', kBackgroundPrefix, kWhiteAttribute});  // Black shall go on another colour (6.2).
    backed_ = true;
    add({' ', kTabPrefix, kBlackForeground});
  } else if (const auto colour = colour_number(tag)) {
    add_attribute(kWhiteAttribute + 2 * *colour);
  } else if (tag == "italic" || tag == "underline") {
    add_attribute(tag == "italic" ? kItalicAttribute : style_ | kUnderlineBit);
  } else if (tag == "flash") {
    add({0, command_prefix(service_), command_second_byte(Command::fon)});
  } else {
    throw Problem(ProblemCode::markup_unknown);
  }
}

std::vector<Bytes> MarkedText::encode(std::size_t index, int grid_row, bool centred) const {
  const std::vector<Item>& row = rows_[index];
  const int room = std::max(
      0, kColumns - static_cast<int>(row.size()) - (!row.empty() && row.back().is_extended() ? 1 : 0));
  const int column = std::min(room, column_ ? *column_ - 1 : (centred ? room / 2 : 0));
  std::vector<Bytes> pairs;
  std::string characters;
  const auto flush = [&] {
    std::ranges::copy(character_pairs(characters), std::back_inserter(pairs));
    characters.clear();
  };
  const auto code = [&](int first, int second) {
    flush();
    pairs.push_back(control_bytes(service_, first, second));
  };
  pairs.push_back(address_bytes(service_, grid_row, column / 4 * 4));
  if (column % 4 != 0) code(kTabPrefix, 0x20 + column % 4);
  for (const Item& item : row) {
    if (item.character != 0) characters += static_cast<char>(item.character);
    if (item.first != 0) code(item.first, item.second);
  }
  flush();
  return pairs;
}

}  // namespace line21::decoder
