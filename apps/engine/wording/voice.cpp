#include "apps/engine/wording/voice.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "dsp/ascii.h"

namespace line21::app {
namespace {

using Dialect = Voice::Dialect;

/// `name` is such as "0" or "0:.3g".
std::string fact_text(const Facts& facts, std::string_view name) {
  const auto index = static_cast<std::size_t>(name[0] - '0');
  if (index >= facts.size()) return "";
  const auto& value = facts[index].value;
  const std::string format = fmt::format("{{{}}}", name.substr(1));
  if (const auto* count = std::get_if<std::int64_t>(&value)) return fmt::format(fmt::runtime(format), *count);
  if (const auto* number = std::get_if<double>(&value)) return fmt::format(fmt::runtime(format), *number);
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  return fmt::format("{}", fmt::join(std::get<std::vector<std::string>>(value), ", "));
}

struct NamedOption {
  std::string name;
  std::string value;
  bool is_flag = false;
};

/// `text` is such as "rate", "from raw", "repair!" or "card $0".
NamedOption named_option(std::string_view text, const Facts& facts) {
  const auto word = [&](std::string_view part) {
    return part.starts_with('$') ? fact_text(facts, part.substr(1)) : std::string(part);
  };
  if (text.ends_with('!')) return {word(text.substr(0, text.size() - 1)), "", true};
  const std::size_t space = text.find(' ');
  return {word(text.substr(0, space)), space == std::string_view::npos ? "" : word(text.substr(space + 1))};
}

std::string as_flag(const NamedOption& option) {
  return (option.name == "output" ? "-o" : "--" + option.name) +
         (option.value.empty() ? "" : " " + shell_word(option.value));
}

std::string as_keyword(NamedOption option) {
  std::ranges::replace(option.name, '-', '_');
  if (option.name == "from") option.name += '_';  // Python's own word.
  if (option.is_flag) return option.name + "=True";
  return option.value.empty() ? option.name : fmt::format("{}='{}'", option.name, option.value);
}

std::string as_member(NamedOption option) {
  if (option.name == "rate") return "sample_rate_hz";
  if (option.name == "no-gate") return "gate = false";
  if (option.name == "fields") return "Fields::" + (option.value == "auto" ? "automatic" : option.value);
  if (option.name == "to") return "line21 decode " + as_flag(option);  // The C++ interface writes no files.
  std::ranges::replace(option.name, '-', '_');
  if (option.is_flag) return option.name + " = true";
  return option.value.empty() ? option.name : fmt::format("{} = {}", option.name, option.value);
}

std::string option_text(const Voice& voice, const NamedOption& option) {
  const bool is_own = !voice.has_option || voice.has_option(option.name);
  if (voice.dialect == Dialect::members) return as_member(option);
  if (voice.dialect == Dialect::keywords)
    return is_own ? as_keyword(option) : "decode(" + as_keyword(option) + ")";
  return is_own ? as_flag(option) : "'line21 decode " + as_flag(option) + "'";
}

std::string without_pointer_to(const std::string& command, std::string wording) {
  const std::size_t pointer = wording.find("; {line21 " + command + "}");
  if (pointer != std::string::npos) wording.erase(pointer, wording.find(';', pointer + 1) - pointer);
  return wording;
}

}  // namespace

std::string shell_word(const std::string& text) {
  const auto is_plain = [](char c) {
    return is_letter(c) || is_digit(c) || std::string_view("+,-./:_").find(c) != std::string_view::npos;
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted + "'";
}

std::string Voice::say(std::string_view wording, const Facts& facts, Phrases phrases) const {
  const auto fill = [&](std::string_view name) {
    if (is_digit(name[0])) return fact_text(facts, name);
    if (name.starts_with("--")) return option_text(*this, named_option(name.substr(2), facts));
    if (name.starts_with("line21 "))
      return dialect == Dialect::keywords ? fmt::format("{}()", name.substr(name.find(' ') + 1))
                                          : fmt::format("'{}'", name);
    const auto* const phrase = std::ranges::find(phrases, name, &Phrases::value_type::first);
    return phrase != phrases.end() ? phrase->second : "";
  };
  const std::string text = without_pointer_to(command, std::string(wording));
  std::string out;
  // One pass, so that nothing in a fact is taken for markup.
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text.compare(at, 2, "{{") == 0) {
      out += text[++at];
    } else if (text[at] == '{' || text[at] == '[') {
      const std::size_t end = text.find(text[at] == '{' ? '}' : ']', at);
      const std::string inside = text.substr(at + 1, end - at - 1);
      if (text[at] == '{') out += fill(inside);
      if (text[at] == '[' && dialect == Dialect::flags) out += inside;
      at = end;
    } else {
      out += text[at];
    }
  }
  return out;
}

}  // namespace line21::app
