// TTML, in the IMSC 1 text profile. Each row of the grid is a region, and a monospaced font keeps the
// columns.

#include <fmt/format.h>

#include <map>

#include "decoder/formats/cue_writer.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

/// IMSC presents no more than this many regions at once.
constexpr std::size_t kMostRegions = 4;
/// Just under a fifteenth of the grid's 80 %, so that regions whose tops are rounded do not overlap.
constexpr double kRowHeightPercent = 5.32;

std::string ttml_head(std::string_view language) {
  std::string head = fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:tts="http://www.w3.org/ns/ttml#styling"
    xmlns:ttp="http://www.w3.org/ns/ttml#parameter" xml:lang="{}"
    ttp:profile="http://www.w3.org/ns/ttml/profile/imsc1/text" ttp:cellResolution="40 19">
<head><layout>
)",
                                 escape_markup(language, true));
  const auto region = [&](const std::string& name, int row, double height_percent) {
    head +=
        fmt::format(
            R"(<region xml:id="{}" tts:origin="10% {:.2f}%" tts:extent="80% {}%" tts:showBackground="whenActive"/>)",
            name, top_percent(row), height_percent) +
        '\n';
  };
  for (int row = 1; row <= kRows; ++row) region(fmt::format("row{}", row), row, kRowHeightPercent);
  region("grid", 1, 80);
  return head +
         "</layout></head>\n<body tts:fontFamily=\"monospaceSerif\" tts:color=\"#ffffff\" "
         "tts:wrapOption=\"noWrap\"><div>\n";
}

std::string ttml_row(const StyledRow& row) {
  constexpr std::array kAlpha = {"ff", "80", "00"};
  std::string out(static_cast<std::size_t>(row.column - 1), ' ');
  for (const auto& [text, style] : row.spans) {
    out += fmt::format(R"(<span tts:backgroundColor="#{}{}")", rgb_of(style.background),
                       kAlpha[static_cast<std::size_t>(style.opacity)]);
    if (style.colour != Colour::white) out += fmt::format(R"( tts:color="#{}")", rgb_of(style.colour));
    if (style.italic) out += R"( tts:fontStyle="italic")";
    if (style.underline) out += R"( tts:textDecoration="underline")";
    out += '>' + escape_markup(text) + "</span>";
  }
  return out;
}

/// The language that a Caption Services packet gives to `service`, as a tag.
std::optional<std::string_view> language_in(const Xds& xds, Service service) {
  static const std::map<std::string_view, std::string_view> tags = {
      {"English", "en"}, {"Spanish", "es"}, {"French", "fr"}, {"German", "de"}, {"Italian", "it"}};
  const Value* services = find(xds.values, "caption_services");
  if (services == nullptr || xds.packet.start_code != kCurrent || is_out_of_band(xds.packet.type_code))
    return std::nullopt;
  for (const std::string_view each : std::get<std::vector<std::string>>(*services)) {
    const auto tag = tags.find(each.substr(each.find(' ') + 1));
    if (each.starts_with(name_of(service)) && tag != tags.end()) return tag->second;
  }
  return std::nullopt;
}

class TtmlWriter : public CueWriter {
 public:
  explicit TtmlWriter(const WriterSettings& settings) : CueWriter(settings), body_(out, settings.live) {
    if (!settings.language.empty()) body_.begin(ttml_head(settings.language));
  }

  void event(const Event& event) override {
    if (const auto* xds = std::get_if<Xds>(&event); xds != nullptr && !body_.open()) {
      if (const auto language = language_in(*xds, settings().service)) body_.begin(ttml_head(*language));
    }
    CueWriter::event(event);
  }

 private:
  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    if (!body_.open() && body_.overdue()) body_.begin(ttml_head(""));
    const auto paragraph = [&](const std::string& region, const std::string& content) {
      body_.add(fmt::format(
                    R"(<p begin="{}" end="{}" region="{}" tts:lineHeight="100%" xml:space="preserve">{}</p>)",
                    time_of(start), time_of(end), region, content) +
                '\n');
    };
    if (rows.size() <= kMostRegions) {
      for (const StyledRow& row : rows) paragraph(fmt::format("row{}", row.row), ttml_row(row));
      return;
    }
    std::string grid;
    int at = 1;
    for (const StyledRow& row : rows) {
      for (; at < row.row; ++at) grid += "<br/>";
      grid += ttml_row(row);
    }
    paragraph("grid", grid);
  }
  void write_end() override {
    body_.begin(ttml_head(""));
    body_.add("</div></body>\n</tt>\n");
  }

  HeldBody body_;
};

}  // namespace

std::unique_ptr<Writer> write_ttml(const WriterSettings& settings) {
  return std::make_unique<TtmlWriter>(settings);
}

}  // namespace line21::decoder
