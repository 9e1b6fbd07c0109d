// What the readers of text share: encodings, lines, and errors that name a line.

#include <algorithm>
#include <utility>

#include "decoder/characters.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

namespace line21::decoder {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kZeroWidthSpace = "\xE2\x80\x8B";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

void replace_all(std::string& text, std::string_view old, std::string_view replacement) {
  if (text.find(old[0]) == std::string::npos) return;
  std::string replaced;
  std::size_t from = 0;
  for (std::size_t at = 0; (at = text.find(old, from)) != std::string::npos; from = at + old.size())
    replaced.append(text, from, at - from) += replacement;
  text = replaced.append(text, from);
}

}  // namespace

std::string_view trimmed(std::string_view text, std::string_view blanks) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::optional<Bytes> parse_word(std::string_view text) {
  const auto word = parse_count(text, 16);
  if (!word || text.size() != 4) return std::nullopt;
  return Bytes{static_cast<std::uint8_t>(*word >> 8), static_cast<std::uint8_t>(*word)};
}

std::string_view text_kind(std::string_view head) {
  std::string text = lower_case(head);
  std::erase(text, '\0');
  const auto has = [&](std::string_view word) { return text.find(word) != std::string::npos; };
  if (has("scenarist_scc") || has("scenarist scc")) return "scc";
  if (has("maccaption_mcc")) return "mcc";
  if (has("line21 script")) return "script";
  return std::ranges::all_of(std::array{"frame", "field", "bytes", "status"}, has) ? "pairs" : "";
}

void TextReader::detect_encoding() {
  using namespace std::string_view_literals;
  // Without a mark, the zero bytes of the first character tell.
  const bool marked_big = pending_.starts_with("\xFE\xFF") || pending_.starts_with("\0\0\xFE\xFF"sv);
  const auto zero = [&](std::size_t i) { return i < pending_.size() && pending_[i] == '\0'; };
  big_endian_ = marked_big || zero(0);
  const bool wide = big_endian_ || zero(1) || pending_.starts_with("\xFF\xFE");
  const bool upper_half_zero = big_endian_ ? zero(0) && zero(1) : zero(2) && zero(3);
  unit_bytes_ = wide ? (upper_half_zero ? 4 : 2) : 1;
}

void TextReader::push(std::string_view bytes) {
  pending_ += bytes;
  if (unit_bytes_ == 0 && pending_.size() >= 4) detect_encoding();
  if (unit_bytes_ > 0) decode();
}

void TextReader::decode() {
  std::size_t at = 0;
  for (; at + unit_bytes_ <= pending_.size(); at += unit_bytes_) {
    char32_t unit = 0;
    for (std::size_t i = 0; i < unit_bytes_; ++i) {
      unit = unit << 8U | static_cast<unsigned char>(pending_[at + (big_endian_ ? i : unit_bytes_ - 1 - i)]);
    }
    take(unit);
  }
  pending_.erase(0, at);
}

void TextReader::take(char32_t unit) {
  const bool after_return = std::exchange(after_return_, unit == '\r');
  if (unit == '\r' || unit == '\n') {
    if (unit == '\r' || !after_return) end_line();
  } else if (unit_bytes_ == 1) {
    line_ += static_cast<char>(unit);
  } else if (is_high_surrogate(unit)) {
    high_surrogate_ = unit;
  } else if (is_low_surrogate(unit)) {
    append_utf8(line_, 0x10000 + ((high_surrogate_ & 0x3FFU) << 10U | (unit & 0x3FFU)));
  } else {
    append_utf8(line_, std::min(unit, kLastCodePoint));
  }
  if (line_.size() > kLongestLine) {
    ++line_number_;
    fail(line_, Problem(ProblemCode::line_too_long, {kLongestLine >> 20}));
  }
}

void TextReader::end_line() {
  ++line_number_;
  // Marks recur where files were joined, and word processors put in no-break and zero-width spaces.
  replace_all(line_, kByteOrderMark, "");
  replace_all(line_, kZeroWidthSpace, "");
  replace_all(line_, kNoBreakSpace, " ");
  using namespace std::string_view_literals;
  if (const std::string_view line = trimmed(line_, " \t\f\x1A\0"sv); !line.empty()) read_line(line);
  line_.clear();
}

void TextReader::finish() {
  if (unit_bytes_ == 0) detect_encoding();
  decode();
  end_line();
  end();
}

void TextReader::fail(std::string_view found, const Problem& cause) const {
  constexpr std::size_t kQuotedBytes = 40;
  std::string quoted;
  for (const char c : found.substr(0, kQuotedBytes)) {  // A NUL would end the message.
    quoted += c == '\0' ? "\\x00" : std::string(1, c == '\t' ? ' ' : c);
  }
  if (found.size() > kQuotedBytes) quoted += "...";
  throw Problem(ProblemCode::in_line, {line_number_, quoted}, cause);
}

}  // namespace line21::decoder
