#include "decoder/carried/user_data.h"

#include <algorithm>

#include <string>
#include <utility>

#include "decoder/formats/carriage.h"

namespace line21::decoder {
namespace {

using namespace std::string_view_literals;

/// The last bytes of MPEG-2's start codes.
constexpr char kUserDataCode = '\xB2';
constexpr char kExtensionCode = '\xB5';

void read_a53(std::string_view data, CaptionData& out) {
  if (data.starts_with("GA94\3"))
    out.add_triplets(part_at(data, 7, std::size_t{3} * (byte_at(data, 5) & 31U)));
}

void read_replaytv(std::string_view data, CarriedPairs& out) {
  const auto has_marks = [&](std::string_view second, std::string_view first) {
    return data.starts_with(second) && part_at(data, 4).starts_with(first);
  };
  // Series 4000, and series 5000.
  if (has_marks("\xBB\2", "\xCC\2") || has_marks("\x99\2", "\xAA\2"))
    out.insert(out.end(), {{0, two_at(data, 6)}, {1, two_at(data, 2)}});
}

/// Fields are numbered in the order shown, so a picture that shows its bottom field first has field 2 first.
void read_scte20(std::string_view data, bool top_first, CarriedPairs& out) {
  constexpr unsigned kLine21 = 11;  // Counted from line 10.
  constexpr std::size_t kItemBits = 26;
  const bool is_scte20 = byte_at(data, 0) == 3 && (byte_at(data, 1) & 0x7FU) == 1;
  if (!is_scte20) return;
  std::size_t bit = 16;
  const auto take = [&](int count) {
    unsigned value = 0;
    for (; count > 0; --count, ++bit) value = value << 1U | (byte_at(data, bit / 8) >> (7 - bit % 8) & 1U);
    return static_cast<std::uint8_t>(value);
  };
  for (unsigned count = take(5); count > 0 && bit + kItemBits <= 8 * data.size(); --count) {
    const unsigned field = take(4) & 3U;
    const unsigned line = take(5);
    const Bytes bytes = {reversed_bits(take(8)), reversed_bits(take(8))};
    take(1);
    if (field != 0 && line == kLine21)
      out.push_back({static_cast<std::uint8_t>((field == 2) == top_first ? 1 : 0), bytes});
  }
}

/// Removes emulation prevention: 00 00 03 stands for 00 00.
std::string unescaped_unit(std::string_view escaped) {
  std::string bytes;
  int zeros = 0;
  for (const char c : escaped) {
    if (zeros < 2 || c != 3) bytes += c;
    zeros = c == 0 ? zeros + 1 : 0;
  }
  return bytes;
}

/// Whether a NAL unit holds supplemental enhancement information (SEI). HEVC has a prefix and a suffix kind.
bool is_sei(NalSyntax syntax, unsigned first_byte) {
  if (syntax == NalSyntax::h264) return (first_byte & 31U) == 6;
  const unsigned type = first_byte >> 1U & 63U;
  return type == 39 || type == 40;
}

/// Each message is a type, a size and a payload. The two numbers run on for as long as their bytes are FF.
void read_sei(std::string_view escaped, CaptionData& out) {
  constexpr std::size_t kRegisteredUserData = 4;
  constexpr std::string_view kAtscPrefix = "\xB5\0\x31"sv;
  const std::string sei = unescaped_unit(escaped);
  for (std::size_t at = 0; at + 2 < sei.size();) {
    const auto number = [&] {
      std::size_t value = 0;
      for (; byte_at(sei, at) == 0xFF; ++at) value += 0xFF;
      return value + byte_at(sei, at++);
    };
    const std::size_t type = number();
    const std::size_t size = number();
    const std::string_view payload = part_at(sei, at, size);
    if (type == kRegisteredUserData && payload.starts_with(kAtscPrefix))
      read_a53(payload.substr(kAtscPrefix.size()), out);
    at += size;
  }
}

/// Data is more than nulls, and nulls are more than nothing.
bool has_more(const CaptionData& one, const CaptionData& other) {
  return other.pairs.empty() ? !one.pairs.empty() : any_busy(one.pairs) && !any_busy(other.pairs);
}

/// From an MPEG-2 picture coding extension: its picture_structure and top_field_first.
bool begins_with_top_field(std::string_view extension) {
  constexpr unsigned kTopField = 1;
  constexpr unsigned kFramePicture = 3;
  const unsigned structure = byte_at(extension, 3) & 3U;
  const bool top_field_first = (byte_at(extension, 4) & 0x80U) != 0;
  return structure == kTopField || (structure == kFramePicture && top_field_first);
}

}  // namespace

CarriedPairs read_dvd_group(std::string_view body) {
  const unsigned header = byte_at(body, 0);
  // Some discs mark every block FF, and leave the order to the header.
  const bool unmarked = byte_at(body, 1) == byte_at(body, 4);
  CarriedPairs out;
  for (std::size_t block = 0; 3 * block + 4 <= body.size(); ++block) {
    const unsigned marker = byte_at(body, 1 + 3 * block);
    if (marker != kDvdField1Marker && marker != kDvdField2Marker) break;
    const bool second =
        unmarked ? (block % 2 == 1) == ((header & kDvdFirstFieldFirst) != 0) : marker == kDvdField2Marker;
    out.push_back({static_cast<std::uint8_t>(second ? 1 : 0), two_at(body, 2 + 3 * block)});
  }
  return out;
}

CaptionData Mpeg2UserData::read(std::string_view packet) {
  constexpr unsigned kSequenceExtension = 1;
  constexpr unsigned kPictureCodingExtension = 8;
  CaptionData a53{.pairs = {}, .carriage = "A/53"};
  CaptionData scte20{.pairs = {}, .carriage = "SCTE 20"};
  CaptionData replaytv{.pairs = {}, .carriage = "ReplayTV"};
  CaptionData group{.pairs = {}, .carriage = "DVD"};
  bool top_first = true;
  for_each_unit(packet, [&](std::string_view unit) {
    if (unit.starts_with(kExtensionCode)) {
      const unsigned kind = byte_at(unit, 1) >> 4U;
      if (kind == kSequenceExtension) progressive_ = (byte_at(unit, 2) & 8U) != 0;
      if (kind == kPictureCodingExtension) top_first = progressive_ || begins_with_top_field(unit);
    } else if (unit.starts_with(kDvdStart.substr(3))) {
      // Some discs have a start code for each field or frame of the group.
      std::ranges::copy(read_dvd_group(unit.substr(5)), std::back_inserter(group.pairs));
    } else if (unit.starts_with(kUserDataCode)) {
      read_a53(unit.substr(1), a53);
      read_scte20(unit.substr(1), top_first, scte20.pairs);
      read_replaytv(unit.substr(1), replaytv.pairs);
    }
    return true;
  });

  group.of_whole_group = true;
  CaptionData chosen =
      choose(own_choice_.choose(std::array{a53, std::move(scte20), std::move(replaytv)}), std::move(group));
  chosen.has_708 = a53.has_708;
  return chosen;
}

/// One way at a time: the pictures' own data, or else the DVD group's.
CaptionData Mpeg2UserData::choose(CaptionData own, CaptionData group) {
  constexpr int kLongestGroupPictures = 40;  // A DVD allows 18.
  group_pictures_ = std::max(0, group_pictures_ - 1);
  own_data_pictures_ = any_busy(own.pairs) && group_pictures_ == 0 ? kLongestGroupPictures
                                                                   : std::max(0, own_data_pictures_ - 1);
  if (own_data_pictures_ == 0 && (has_more(group, own) || any_busy(group.pairs))) {
    group_pictures_ = static_cast<int>(group.pairs.size() / 2);
    return group;
  }
  if (group_pictures_ > 0) own.pairs.clear();
  return own;
}

CaptionData read_nal_units(NalSyntax syntax, std::size_t length_bytes, std::string_view packet) {
  CaptionData out{.pairs = {}, .carriage = "A/53"};
  const auto read_unit = [&](std::string_view unit) {
    const std::size_t header_bytes = syntax == NalSyntax::h264 ? 1 : 2;
    if (is_sei(syntax, byte_at(unit, 0))) read_sei(part_at(unit, header_bytes), out);
    return true;
  };
  if (length_bytes == 0) for_each_unit(packet, read_unit);
  for (std::size_t at = 0; length_bytes > 0 && at < packet.size();) {
    const std::size_t size = big_endian(packet, at, length_bytes);
    read_unit(part_at(packet, at + length_bytes, size));
    at += length_bytes + size;
  }
  return out;
}

}  // namespace line21::decoder
