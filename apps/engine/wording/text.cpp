#include "apps/engine/wording/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <ctime>

#include "decoder/characters.h"

namespace line21::app {

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const std::string_view unit = text.substr(0, std::max(1, std::countl_one(lead)));
    const auto decoded = decoder::from_utf8(unit);
    const char32_t character = decoded ? decoded->front() : 0;
    const bool plain = character >= 0x20 && (character < 0x7F || character >= 0xA0);
    out += plain ? std::string(unit) : fmt::format("\\x{:02x}", lead);
    text.remove_prefix(plain ? unit.size() : 1);
  }
  return out;
}

std::string wrapped(std::string_view text, std::size_t indent, std::size_t hanging) {
  constexpr std::size_t kColumns = 80;
  std::string out;
  for (; !text.empty(); indent = hanging) {
    std::size_t end = indent + text.size() <= kColumns ? text.size() : text.rfind(' ', kColumns - indent);
    if (end == std::string_view::npos) end = std::min(text.find(' '), text.size());
    (out.append(indent, ' ') += text.substr(0, end)) += '\n';
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return out;
}

std::string date_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  ::gmtime_r(&now, &parts);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%FT%TZ", &parts)};
}

}  // namespace line21::app
