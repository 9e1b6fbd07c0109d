#include "decoder/formats/writer.h"

#include <algorithm>
#include <map>

namespace line21::decoder {

const std::vector<OutputFormat>& output_formats() {
  using Scope = OutputFormat::Scope;
  static const std::vector<OutputFormat> formats = {
      {"srt", Scope::service, false, write_srt},        {"vtt", Scope::service, false, write_webvtt},
      {"ttml", Scope::service, false, write_ttml},      {"txt", Scope::service, false, write_transcript},
      {"scc", Scope::field, true, write_scc},           {"pairs", Scope::everything, true, write_pairs_table},
      {"jsonl", Scope::everything, false, write_jsonl}, {"listing", Scope::everything, true, write_listing},
      {"dvd", Scope::everything, true, write_dvd},      {"pes", Scope::everything, true, write_pes},
      {"anc", Scope::everything, true, write_anc},      {"prose", Scope::service, false, write_prose}};
  return formats;
}

const OutputFormat* find_output_format(std::string_view name) {
  static const std::map<std::string_view, std::string_view> aliases = {
      {"webvtt", "vtt"},     {"xml", "ttml"},     {"dfxp", "ttml"},   {"imsc", "ttml"},
      {"transcript", "txt"}, {"text", "txt"},     {"sc2", "scc"},     {"tsv", "pairs"},
      {"lst", "listing"},    {"list", "listing"}, {"ndjson", "jsonl"}};
  const auto found = std::ranges::find(output_formats(), aliases.contains(name) ? aliases.at(name) : name,
                                       &OutputFormat::name);
  return found == output_formats().end() ? nullptr : &*found;
}

std::string escape_markup(std::string_view text, bool quotes) {
  std::string out;
  for (const char c : text) {
    if (c == '&') {
      out += "&amp;";
    } else if (c == '<' || c == '>') {
      out += c == '<' ? "&lt;" : "&gt;";
    } else if (c == '"' && quotes) {
      out += "&quot;";
    } else {
      out += c;
    }
  }
  return out;
}

std::string_view rgb_of(Colour colour) {
  constexpr std::array<std::string_view, 8> kValues = {"ffffff", "00ff00", "0000ff", "00ffff",
                                                       "ff0000", "ffff00", "ff00ff", "000000"};
  return kValues[static_cast<std::size_t>(colour)];
}

}  // namespace line21::decoder
