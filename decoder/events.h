// What the decoder finds.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace line21::decoder {

constexpr int kRows = 15;
constexpr int kColumns = 32;

/// In the order of the codes.
enum class Colour : std::uint8_t { white, green, blue, cyan, red, yellow, magenta, black };
enum class Opacity : std::uint8_t { opaque, semi_transparent, transparent };
constexpr std::array<std::string_view, 8> kColourNames = {"white", "green",  "blue",    "cyan",
                                                          "red",   "yellow", "magenta", "black"};
constexpr std::array<std::string_view, 3> kOpacityNames = {"opaque", "semi-transparent", "transparent"};
constexpr std::string_view name_of(Colour colour) { return kColourNames[static_cast<std::size_t>(colour)]; }
constexpr std::string_view name_of(Opacity opacity) {
  return kOpacityNames[static_cast<std::size_t>(opacity)];
}

struct Style {
  Colour colour = Colour::white;
  Colour background = Colour::black;
  Opacity opacity = Opacity::opaque;
  bool italic = false;
  bool underline = false;
  bool flash = false;
  bool operator==(const Style&) const = default;
};

enum class Service : std::uint8_t { cc1, cc2, cc3, cc4, t1, t2, t3, t4 };
constexpr std::array<std::string_view, 8> kServiceNames = {"CC1", "CC2", "CC3", "CC4",
                                                           "T1",  "T2",  "T3",  "T4"};
constexpr std::size_t index_of(Service service) { return static_cast<std::size_t>(service); }
constexpr std::string_view name_of(Service service) { return kServiceNames[index_of(service)]; }
constexpr bool is_text(Service service) { return service >= Service::t1; }
constexpr int field_of(Service service) { return static_cast<int>(index_of(service) / 2 % 2) + 1; }
/// The data channel within the field: 0 or 1.
constexpr int channel_of(Service service) { return static_cast<int>(index_of(service) % 2); }
constexpr Service service_of(int field, int channel, bool text) {
  return static_cast<Service>((text ? 4 : 0) + 2 * (field - 1) + channel);
}

struct Span {
  std::string text;
  Style style;
};

/// A row with the blanks at its ends trimmed. Rows and columns count from 1.
struct StyledRow {
  int row = 0;
  int column = 0;
  std::vector<Span> spans;
  std::vector<int> doubted_columns{};  ///< Whose characters may be wrong, or may have lost a neighbour.
  [[nodiscard]] std::string text() const {
    std::string all;
    for (const Span& span : spans) all += span.text;
    return all;
  }
};

enum class CaptionMode : std::uint8_t { pop_on, roll_up, paint_on };
constexpr std::array<std::string_view, 3> kModeNames = {"pop-on", "roll-up", "paint-on"};

struct Caption {
  Service service = Service::cc1;
  CaptionMode mode = CaptionMode::pop_on;
  std::int64_t start_frame = 0;
  std::int64_t end_frame = 0;  ///< The first frame on which it is gone.
  /// When the next roll-up row began, if that was earlier. Subtitles end there, so that they do not overlap.
  std::optional<std::int64_t> next_row_frame;
  std::vector<StyledRow> rows;
  bool doubtful = false;  ///< A pair was lost, repeated, disputed, damaged or mended while it was being sent.
  float confidence = 1;   ///< The probability that its text is what was sent.

  /// At this confidence or less it is worth a look: one chance in ten of being wrong.
  static constexpr float kUnsure = 0.9F;
  [[nodiscard]] bool worth_a_look() const { return confidence <= kUnsure; }

  [[nodiscard]] std::string text() const {
    std::string all;
    for (const StyledRow& row : rows) all += (all.empty() ? "" : "\n") + row.text();
    return all;
  }
};

struct TextRow {
  Service service = Service::t1;
  std::int64_t start_frame = 0;
  std::int64_t frame = 0;  ///< When it was finished.
  StyledRow row;
};

/// An article or page marker of Annex G.2.
struct Marker {
  Service service = Service::t1;
  std::int64_t frame = 0;
  std::string_view kind;  ///< article, article_clear, article_end or page.
  std::string name;
  int page = 0;
};

struct CharacterSet {
  Service service = Service::cc1;
  std::int64_t frame = 0;
  std::string_view name;
};

using Value = std::variant<bool, std::int64_t, std::string, std::vector<std::string>>;
using Values = std::vector<std::pair<std::string, Value>>;

struct Url {
  std::int64_t frame = 0;
  std::string url;
  bool checksum_ok = false;
  std::string raw;
  Values attributes;
};

struct XdsPacket {
  std::int64_t first_frame = 0;
  std::int64_t frame = 0;  ///< Of its end.
  int start_code = 0;
  int type_code = 0;
  std::string data;  ///< The informational characters, without parity.
};

struct Xds {
  XdsPacket packet;
  std::string_view class_name;
  std::string_view name;
  Values values;
};

struct Display {
  int field = 1;
  std::int64_t frame = 0;
  bool enabled = false;
};

/// A span that a V-chip would block.
struct Blocked {
  std::int64_t start_frame = 0;
  std::int64_t end_frame = 0;
  std::string rating;
  std::string_view ended_by;
};

/// The input did not come to its own end.
struct Interrupted {
  std::int64_t frame = 0;  ///< The first that was not read.
  bool partial = false;    ///< False for live input, which has no other end.
};

using Event = std::variant<Caption, TextRow, Marker, CharacterSet, Url, Xds, Display, Blocked, Interrupted>;
using EventSink = std::function<void(const Event&)>;

/// As the jsonl format names it.
constexpr std::string_view type_of(const Event& event) {
  constexpr std::array<std::string_view, std::variant_size_v<Event>> kTypes = {
      "caption", "text", "marker", "character_set", "url", "xds", "display", "blocked", "interrupted"};
  return kTypes[event.index()];
}

/// The frame on which it begins.
std::int64_t frame_of(const Event& event);
/// `event` moved in time. What would begin before frame 0 begins there; nothing is left if it would also end
/// there.
std::optional<Event> shifted(Event event, std::int64_t frames);

}  // namespace line21::decoder
