#include "decoder/text/url.h"

#include <algorithm>
#include <cassert>
#include <charconv>
#include <map>
#include <utility>

#include "decoder/characters.h"
#include "dsp/ascii.h"

namespace line21::decoder {
namespace {

/// So that a '<' that nothing closes does not gather text for ever.
constexpr std::size_t kLongestUrl = 2048;

std::optional<unsigned> hexadecimal(std::string_view digits, std::size_t count) {
  unsigned value = 0;
  const auto result = std::from_chars(digits.data(), digits.data() + digits.size(), value, 16);
  return digits.size() == count && result.ptr == digits.data() + count ? std::optional(value) : std::nullopt;
}

/// Undoes the escapes that 7.13 calls for: ISO 8859-1's upper half, and in an attribute any printing
/// character. An address's other escapes are its own: it would be another address without them.
std::string unescaped(std::string_view text, bool is_address) {
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto code = text[i] == '%' ? hexadecimal(text.substr(i + 1, 2), 2) : std::nullopt;
    const bool upper_half = code && *code >= 0xA0;
    const bool ascii = code && *code >= ' ' && *code <= '~';
    const bool printable = upper_half || (ascii && !is_address);
    append_utf8(out, printable ? *code : static_cast<char32_t>(text[i]));
    i += printable ? 2 : 0;
  }
  return out;
}

/// yyyymmddThhmmss, or a shorter form of it, with ISO 8601's separators.
std::string with_separators(const std::string& time) {
  const bool date_alone = time.size() == 8;
  const bool with_time = (time.size() == 11 || time.size() == 13 || time.size() == 15) && time[8] == 'T';
  if (!(date_alone || with_time) || time.find_first_not_of("0123456789T") != std::string::npos) return time;
  std::string out = time.substr(0, 4) + '-' + time.substr(4, 2) + '-' + time.substr(6, 2);
  for (std::size_t at = 9; at < time.size(); at += 2) out += (at == 9 ? 'T' : ':') + time.substr(at, 2);
  return with_time ? out + 'Z' : out;
}

void add_attribute(Url& url, std::string_view group) {
  static const std::map<std::string, std::string> names = {
      {"e", "expires"}, {"n", "name"}, {"s", "script"}, {"t", "type"}};
  static const std::map<std::string, std::string> types = {
      {"n", "network"}, {"o", "operator"}, {"a", "sponsor"}, {"s", "station"}, {"p", "program"}};
  // Early editions let "type:" be left out.
  const std::size_t colon = group.find(':');
  std::string name = colon == std::string_view::npos ? "type" : lower_case(group.substr(0, colon));
  std::string value = unescaped(group.substr(colon + 1), false);
  if (names.contains(name)) name = names.at(name);
  if (name == "type") value = lower_case(value);
  if (name == "type" && types.contains(value)) value = types.at(value);
  if (name == "expires") value = with_separators(value);
  url.attributes.emplace_back(name, value);
}

Url parse(std::int64_t frame, const std::string& text) {
  Url url;
  url.frame = frame;
  url.raw = text;
  std::size_t at = text.find('>');
  assert(at != std::string::npos);  // The reader drops an address that was not closed.
  url.url = unescaped(std::string_view(text).substr(1, at - 1), true);
  for (++at; at < text.size();) {
    const std::size_t end = text.find(']', at);
    if (end == std::string::npos) break;
    const std::string_view group = std::string_view(text).substr(at + 1, end - at - 1);
    if (const auto checksum = url_checksum_in(group)) {
      url.checksum_ok = *checksum == url_checksum(std::string_view(text).substr(0, at));
    } else {
      add_attribute(url, group);
    }
    at = end + 1;
  }
  return url;
}

}  // namespace

/// Broadcasters left out the standard's "0x".
std::optional<unsigned> url_checksum_in(std::string_view group) {
  if (group.starts_with("0x") || group.starts_with("0X")) group.remove_prefix(2);
  return hexadecimal(group, 4);
}

bool has_stray_percent(std::string_view text) {
  for (std::size_t at = 0; (at = text.find('%', at)) != std::string_view::npos; ++at) {
    if (!hexadecimal(text.substr(at + 1, 2), 2)) return true;
  }
  return false;
}

std::uint16_t url_checksum(std::string_view text) {
  std::uint32_t sum = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    sum += static_cast<std::uint32_t>(static_cast<unsigned char>(text[i])) << (i % 2 == 0 ? 8U : 0U);
    sum = (sum & 0xFFFFU) + (sum >> 16U);
  }
  return static_cast<std::uint16_t>(~sum);
}

bool UrlReader::inside() const {
  const std::size_t stop = text_.find_first_of(": >");
  const bool has_scheme = stop != std::string::npos && stop > 1 && text_[stop] == ':';
  return has_scheme && is_letter(text_[1]);
}

std::optional<Url> UrlReader::flush(std::int64_t frame) {
  const bool whole = inside() && text_.find('>') != std::string::npos;
  const std::string text = std::exchange(text_, {});
  return whole ? std::optional(parse(frame, text)) : std::nullopt;
}

std::optional<Url> UrlReader::push(std::int64_t frame, char character) {
  if (character == kSolidBlockCode || (text_.empty() && character != '<')) return std::nullopt;
  const std::size_t close = text_.find('>');
  const std::size_t open = text_.rfind('[');
  const bool in_address = close == std::string::npos;
  const bool group_opened = !in_address && open != std::string::npos && open > close;
  const bool in_group = group_opened && text_.back() != ']';
  const bool stray = in_address ? character == '<' || character == ' ' : !in_group && character != '[';
  if (stray || text_.size() == kLongestUrl) {
    auto unfinished = flush(frame);
    if (character == '<') text_ = "<";
    return unfinished;
  }
  const bool ends = in_group && character == ']' && url_checksum_in(std::string_view(text_).substr(open + 1));
  text_ += character;
  return ends ? flush(frame) : std::nullopt;
}

}  // namespace line21::decoder
