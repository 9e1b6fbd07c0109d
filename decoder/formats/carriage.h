// Both fields' pairs as digital video carries them.
//
//   dvd  00 00 01 B2 "CC" 01 F8 | field 1 first, 0, frames (5 bits), extra field |
//        FF or FE (field 2), two bytes ...
//   pes  00 00 01 BD, length 178 (EN 300 472 4.2; any is read), 84 80 24, PTS, 31 x FF | 99 |
//        C5 03, 11 (field 1) line, two reversed bytes ... | FF, stuffing
//   anc  FF FF 61 02, count | (field 1) 00 line offset, two bytes ...
#pragma once

#include <string_view>

#include "dsp/pair.h"

namespace line21::decoder {

constexpr std::string_view kDvdStart{
    "\0\0\1\xB2"
    "CC\1\xF8",
    8};
constexpr std::string_view kPesStart{"\0\0\1\xBD", 4};
constexpr std::string_view kAncStart = "\xFF\xFF\x61\x02";

constexpr unsigned kDvdFirstFieldFirst = 0x80;
/// Twice the frames, plus the extra field.
constexpr std::size_t dvd_block_count(unsigned header) { return header & 0x3FU; }
constexpr unsigned kDvdField1Marker = 0xFF;
constexpr unsigned kDvdField2Marker = 0xFE;

constexpr unsigned kPesHasPts = 0x80;
constexpr unsigned kPesVbiIdentifier = 0x99;
/// The data identifiers that stand for lines of the vertical interval: 10-1F and 99-9B.
constexpr bool is_vbi_identifier(unsigned identifier) {
  return identifier >> 4U == 1 || (identifier >= kPesVbiIdentifier && identifier <= 0x9B);
}
constexpr unsigned kPesCaptionUnit = 0xC5;
constexpr unsigned kPesField1Bit = 0x20;
/// A presentation time stamp counts 90 kHz, in 33 bits.
constexpr std::int64_t kPtsPerFrame = 3003;
constexpr std::int64_t kPtsPeriod = std::int64_t{1} << 33;

constexpr int kAncField1Bit = 0x80;
/// Ancillary line offsets count from line 9 or 272.
constexpr int kAncFirstLine = 9;

/// DVD and ancillary data have no way to leave a field out, and carry two zeros, which fail parity.
constexpr Bytes kNoBytes = {0, 0};

constexpr std::uint8_t reversed_bits(std::uint8_t byte) {
  unsigned out = 0;
  for (unsigned bit = 0; bit < 8; ++bit) out |= (byte >> bit & 1U) << (7 - bit);
  return static_cast<std::uint8_t>(out);
}

}  // namespace line21::decoder
