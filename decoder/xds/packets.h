// The meaning of XDS packets (CTA-608-E 9.5). Each class has a file of its own.
#pragma once

#include "decoder/events.h"
#include "decoder/xds/types.h"

namespace line21::decoder {

std::string_view xds_class_name(int code);

/// Unknown, reserved and private packets get no values, and any characters past those defined are ignored:
/// the packet itself keeps them all.
Xds interpret(const XdsPacket& packet);

const Value* find(const Values& values, std::string_view key);
inline bool has_key(const Values& values, std::string_view key) { return find(values, key) != nullptr; }
void set(Values& values, const std::string& key, const Value& value);
std::string to_text(const Value& value);
/// Whether every value of the packet was within its range.
bool is_well_formed(const Xds& xds);
/// Whether there is a title or an ID, by which one programme is told from the next.
bool names_programme(const Values& values);
/// Whether a value of a packet is the station's, and outlasts the programme.
bool describes_station(std::string_view key);
/// Adds what a Current or Future packet says of its programme.
void add_to_programme(Values& programme, const Xds& xds);

/// Reads a packet's fields into named values.
class Fields {
 public:
  Fields(std::string_view data, Values& values) : data_(data), values_(&values) {}

  [[nodiscard]] Fields part(std::size_t first, std::size_t count = std::string_view::npos) const {
    return {data_.substr(std::min(first, data_.size()), count), *values_};
  }
  [[nodiscard]] std::string_view data() const { return data_; }
  /// Whether the first `count` characters are there and binary, with bit 6 set.
  [[nodiscard]] bool has(std::size_t count) const;
  /// As `has`, and flags the packet as invalid if not.
  [[nodiscard]] bool needs(std::size_t count) const { return check(has(count)); }
  /// Gives `valid` back, and flags the packet as invalid if it is false.
  [[nodiscard]] bool check(bool valid) const;
  /// `count` bits of character `index`, from bit `lowest` up.
  [[nodiscard]] int bits(std::size_t index, int lowest, int count) const {
    return data_[index] >> lowest & ((1 << count) - 1);
  }

  void number(const char* key, int value) const { set(*values_, key, std::int64_t{value}); }
  void flag(const char* key, std::size_t index, int bit) const {
    set(*values_, key, bits(index, bit, 1) != 0);
  }
  void boolean(const char* key, bool value) const { set(*values_, key, value); }
  void text(const char* key, std::string_view value) const { set(*values_, key, std::string(value)); }
  void list(const char* key, const std::vector<std::string>& items) const { set(*values_, key, items); }
  /// The data as displayable characters.
  void characters(const char* key) const;

 private:
  std::string_view data_;
  Values* values_;
};

// Each gives the packet's name, or an empty one for an unknown type.
std::string_view read_programme_packet(int type, const Fields& fields);
std::string_view read_channel_packet(int type, const Fields& fields);
std::string_view read_miscellaneous_packet(int type, const Fields& fields);
std::string_view read_public_service_packet(int type, const Fields& fields);

void read_start_time(const Fields& fields);
void read_length(const Fields& fields);
void read_call_letters(const Fields& fields);

/// Table 17, from code 20.
const std::array<std::string_view, 96>& programme_keywords();
constexpr char kOtherKeyword = 0x26;
constexpr bool is_basic_keyword(char code) { return code <= kOtherKeyword; }

/// The local time that a Time of Day packet and a Time Zone packet give together (9.5.4.4).
std::optional<std::string> local_time(std::string_view time_of_day, std::string_view time_zone);

}  // namespace line21::decoder
