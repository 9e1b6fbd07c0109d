// A script's words as byte pairs. Each function throws `Problem` for what cannot be sent.
#pragma once

#include <string>
#include <vector>

#include "decoder/codes.h"
#include "dsp/pair.h"

namespace line21::decoder {

Bytes command_bytes(Service service, Command command);

/// Rows of text, separated by `|`, with {markup}. Rows too long for the grid are wrapped at spaces.
class MarkedText {
 public:
  MarkedText(Service service, std::string_view text);

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  /// The row (from 1) that the markup asks for, if any.
  [[nodiscard]] std::optional<int> wanted_row() const { return row_; }
  /// Row `index`, addressed to grid row `grid_row` (from 1). Centred or at the left, unless the markup says.
  [[nodiscard]] std::vector<Bytes> encode(std::size_t index, int grid_row, bool centred) const;

 private:
  /// What fills one cell: an optional basic character, then an optional code.
  struct Item {
    int character = 0;
    int first = 0;
    int second = 0;
    [[nodiscard]] bool is_space() const { return character == ' ' && first == 0; }
    [[nodiscard]] bool is_extended() const {
      return first == kExtendedPrefix || first == kExtendedPrefix + 1;
    }
    [[nodiscard]] bool is_special() const {
      return first == kMidRowPrefix && second >= kFirstSpecialCharacter;
    }
    /// A code that shows as a space.
    [[nodiscard]] bool is_attribute() const { return first != 0 && character <= ' ' && !is_special(); }
  };
  void add_tag(const std::string& tag);
  void add_attribute(int second);
  void add(const Item& item);
  void wrap_row();
  static Item item_for(char32_t character);

  Service service_;
  std::vector<std::vector<Item>> rows_{1};
  std::optional<int> row_;
  std::optional<int> column_;
  int style_ = kWhiteAttribute;  ///< The second byte of the mid-row code in force.
  bool backed_ = false;          ///< The row has a background other than black.
};

/// The PAC for a row (from 1) and an indent that is a multiple of four.
Bytes address_bytes(Service service, int row, int indent);

/// Pairs of plain characters, padded with a null.
std::vector<Bytes> character_pairs(std::string_view characters);

/// A URL with its attributes, bracketed if it was not, and with its checksum.
std::string finished_url(std::string_view text);

struct XdsItem {
  int start_code = 0;
  int type_code = 0;
  std::string data;
  /// For Time of Day: minutes since 1970, kept current as it is sent.
  std::optional<std::int64_t> clock_minute;
  bool daylight_saving = false;
  bool raw = false;  ///< Given in hexadecimal, and sent as given.
};
XdsItem xds_item(std::string_view name, std::string_view value);
/// The data of a Time of Day packet.
std::string time_of_day_data(std::int64_t minute, bool daylight_saving, bool zero_seconds);

}  // namespace line21::decoder
