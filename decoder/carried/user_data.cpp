#include "decoder/carried/user_data.h"

#include <algorithm>
#include <map>
#include <string>

#include "decoder/carried/caption_data.h"
#include "decoder/formats/carriage.h"

namespace line21::decoder {
namespace {

using namespace std::string_view_literals;

/// The last bytes of MPEG-2's start codes.
constexpr char kUserDataCode = '\xB2';
constexpr char kExtensionCode = '\xB5';

bool has_data(const CarriedPairs& pairs) {
  return std::ranges::any_of(pairs, [](const CarriedPair& pair) { return pair.bytes != kNullBytes; });
}

/// Calls `visit` with what follows each start code, up to the next.
template <typename Visit>
void for_each_unit(std::string_view packet, Visit visit) {
  const auto next_unit = [&](std::size_t from) {
    std::size_t at = from + 2;
    while ((at = packet.find('\1', at)) != std::string_view::npos &&
           (packet[at - 1] != 0 || packet[at - 2] != 0))
      ++at;
    return at == std::string_view::npos ? packet.size() + 3 : at + 1;
  };
  for (std::size_t begin = next_unit(0); begin < packet.size();) {
    const std::size_t next = next_unit(begin);
    visit(packet.substr(begin, next - 3 - begin));
    begin = next;
  }
}

void read_triplets(std::string_view bytes, CarriedPairs& out) {
  for (std::size_t at = 0; at + 3 <= bytes.size(); at += 3) {
    const unsigned marker = byte_at(bytes, at);
    if (is_valid_triplet(marker) && !is_dtv_triplet(marker) && two_at(bytes, at + 1) != kNoBytes)
      out.push_back({triplet_side(marker), two_at(bytes, at + 1)});
  }
}

void read_a53(std::string_view data, CarriedPairs& out) {
  if (data.starts_with("GA94\3") && data.size() > 7)
    read_triplets(data.substr(7, std::size_t{3} * (byte_at(data, 5) & 31U)), out);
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
bool is_sei(Packing packing, unsigned first_byte) {
  if (packing == Packing::h264) return (first_byte & 31U) == 6;
  const unsigned type = first_byte >> 1U & 63U;
  return type == 39 || type == 40;
}

/// Each message is a type, a size and a payload. The two numbers run on for as long as their bytes are FF.
void read_sei(std::string_view escaped, CarriedPairs& out) {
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
    const std::string_view payload = std::string_view(sei).substr(std::min(at, sei.size()), size);
    if (type == kRegisteredUserData && payload.starts_with(kAtscPrefix))
      read_a53(payload.substr(kAtscPrefix.size()), out);
    at += size;
  }
}

/// The pack is repeated in each DIF sequence, so a dropout is outvoted. A sequence's video auxiliary data is
/// in its blocks 3 to 5, each of which has a three-byte ID and then fifteen packs.
CarriedPairs read_dv(std::string_view frame) {
  constexpr std::size_t kBlockBytes = 80;
  constexpr std::size_t kSequenceBytes = 150 * kBlockBytes;
  constexpr std::size_t kFirstBlock = 3;
  constexpr std::size_t kBlocks = 3;
  constexpr std::size_t kIdBytes = 3;
  constexpr std::size_t kBlockPacks = 15;
  constexpr std::size_t kPackBytes = 5;
  constexpr unsigned kCaptionPack = 0x65;
  std::array<std::map<Bytes, int>, 2> votes;
  for (std::size_t sequence = 0; sequence + (kFirstBlock + kBlocks) * kBlockBytes <= frame.size();
       sequence += kSequenceBytes) {
    for (std::size_t pack = 0; pack < kBlocks * kBlockPacks; ++pack) {
      const std::size_t block = sequence + (kFirstBlock + pack / kBlockPacks) * kBlockBytes;
      const std::size_t at = block + kIdBytes + pack % kBlockPacks * kPackBytes;
      for (std::size_t side = 0; side < 2 && byte_at(frame, at) == kCaptionPack; ++side) {
        if (const Bytes bytes = two_at(frame, at + 1 + 2 * side); bytes != Bytes{0xFF, 0xFF})
          ++votes[side][bytes];
      }
    }
  }
  CarriedPairs out;
  for (std::uint8_t side = 0; side < 2; ++side) {
    if (votes[side].empty()) continue;
    const auto count = [](const auto& each) { return each.second; };
    out.push_back({side, std::ranges::max_element(votes[side], {}, count)->first});
  }
  return out;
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
  for (std::size_t block = 0; block < dvd_block_count(header) && 3 * block + 4 <= body.size(); ++block) {
    const unsigned marker = byte_at(body, 1 + 3 * block);
    if (marker != kDvdField1Marker && marker != kDvdField2Marker) break;
    const bool second =
        unmarked ? (block % 2 == 1) == ((header & kDvdFirstFieldFirst) != 0) : marker == kDvdField2Marker;
    out.push_back({static_cast<std::uint8_t>(second ? 1 : 0), two_at(body, 2 + 3 * block)});
  }
  return out;
}

CarriedPairs UserDataReader::read_mpeg2(std::string_view packet) {
  constexpr unsigned kSequenceExtension = 1;
  constexpr unsigned kPictureCodingExtension = 8;
  CarriedPairs a53;
  CarriedPairs scte20;
  CarriedPairs group;
  bool top_first = true;
  for_each_unit(packet, [&](std::string_view unit) {
    if (unit.starts_with(kExtensionCode)) {
      const unsigned kind = byte_at(unit, 1) >> 4U;
      if (kind == kSequenceExtension) progressive_ = (byte_at(unit, 2) & 8U) != 0;
      if (kind == kPictureCodingExtension) top_first = progressive_ || begins_with_top_field(unit);
    } else if (unit.starts_with(kDvdStart.substr(3))) {
      group = read_dvd_group(unit.substr(5));
    } else if (unit.starts_with(kUserDataCode)) {
      read_a53(unit.substr(1), a53);
      read_scte20(unit.substr(1), top_first, scte20);
    }
  });

  // One way at a time: a picture's A/53, or its SCTE 20 if that has more, or else the DVD group's.
  constexpr int kLongestGroupPictures = 40;  // Longer than any group, whose count has five bits.
  const bool only_scte20_has_data = has_data(scte20) && !has_data(a53);
  const bool use_scte20 = !scte20.empty() && (a53.empty() || only_scte20_has_data);
  CarriedPairs& own = use_scte20 ? scte20 : a53;
  group_pictures_ = std::max(0, group_pictures_ - 1);
  own_data_pictures_ =
      has_data(own) && group_pictures_ == 0 ? kLongestGroupPictures : std::max(0, own_data_pictures_ - 1);
  const bool group_is_better = !group.empty() && (own.empty() || has_data(group));
  if (group_is_better && own_data_pictures_ == 0) {
    group_pictures_ = static_cast<int>(group.size() / 2);
    carriage_ = "DVD";
    return group;
  }
  if (group_pictures_ > 0) return {};
  if (!own.empty()) carriage_ = use_scte20 ? "SCTE 20" : "A/53";
  return own;
}

CarriedPairs UserDataReader::read_units(std::string_view packet) const {
  CarriedPairs out;
  const auto read_unit = [&](std::string_view unit) {
    const std::size_t header_bytes = packing_ == Packing::h264 ? 1 : 2;
    if (unit.size() > 2 && is_sei(packing_, byte_at(unit, 0))) read_sei(unit.substr(header_bytes), out);
  };
  if (length_bytes_ == 0) for_each_unit(packet, read_unit);
  for (std::size_t at = 0; length_bytes_ > 0 && at + length_bytes_ < packet.size();) {
    std::size_t size = 0;
    for (std::size_t i = 0; i < length_bytes_; ++i) size = size << 8U | byte_at(packet, at++);
    read_unit(packet.substr(at, size));
    at += size;
  }
  return out;
}

CarriedPairs UserDataReader::read(std::string_view packet) {
  if (packing_ == Packing::mpeg2) return read_mpeg2(packet);
  if (packing_ == Packing::dv) {
    carriage_ = "DV auxiliary data";
    return read_dv(packet);
  }
  if (packing_ == Packing::triplets) {
    carriage_ = "a QuickTime c608 track";
    CarriedPairs out;
    read_triplets(packet, out);
    return out;
  }
  carriage_ = "A/53";
  return read_units(packet);
}

}  // namespace line21::decoder
