#include "decoder/carried/ancillary.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "decoder/formats/carriage.h"

namespace line21::decoder {
namespace {

constexpr std::string_view kCdpPacket = "\x61\x01";
constexpr std::string_view kPairPacket = "\x61\x02";
constexpr std::string_view kCdpStart = "\x96\x69";
constexpr std::size_t kPacketHeaderBytes = 3;

/// The sections are walked, since a search could find a section's identifier in the one before.
void read_cdp(std::string_view cdp, CaptionData& out) {
  constexpr std::size_t kCdpHeaderBytes = 7;
  constexpr std::size_t kFooterBytes = 4;  // Some writers leave out the last, which is the checksum.
  enum Section : std::uint8_t { time_code = 0x71, triplets, services, footer };
  if (cdp.empty()) return;
  out.damaged = out.damaged || !cdp.starts_with(kCdpStart);
  if (!cdp.starts_with(kCdpStart)) return;

  std::size_t at = kCdpHeaderBytes;
  while (at < cdp.size() && byte_at(cdp, at) != footer) {
    const std::size_t count = byte_at(cdp, at + 1);
    switch (byte_at(cdp, at)) {
      case time_code:
        at += 5;
        break;
      case triplets:
        out.add_triplets(part_at(cdp, at + 2, 3 * (count & 31U)));
        at += 2 + 3 * (count & 31U);
        break;
      case services:
        at += 2 + 7 * (count & 15U);
        break;
      default:  // Sections of the future state their length.
        at += 2 + count;
    }
  }
  const std::string_view summed = cdp.substr(0, at + kFooterBytes);
  const bool has_checksum = at + kFooterBytes <= std::min<std::size_t>(cdp.size(), byte_at(cdp, 2));
  const bool sum_fails = has_checksum && std::accumulate(summed.begin(), summed.end(), 0) % 256 != 0;
  out.damaged = out.damaged || at > cdp.size() || sum_fails;
}

/// One line of a 436M element. It is stored as its number (2 bytes), wrapping (1), coding (1), the number of
/// samples (2), the payload's length (4), 1 (4), and the payload.
struct MxfItem {
  enum class Coding : std::uint8_t { other, bytes, interleaved_bytes, unread };

  std::size_t line = 0;
  Coding coding = Coding::other;
  std::string_view samples;
};

MxfItem::Coding mxf_coding(unsigned code) {
  if ((code >= 1 && code <= 3) || (code >= 7 && code <= 9))
    return MxfItem::Coding::unread;  // One bit, or ten.
  // 4 to 6 are luma, colour difference and both, of eight bits. 10 to 12 are those, with a parity error.
  const unsigned plain = code >= 10 ? code - 6 : code;
  if (plain == 4 || plain == 5) return MxfItem::Coding::bytes;
  return plain == 6 ? MxfItem::Coding::interleaved_bytes : MxfItem::Coding::other;
}

/// As many of those counted as the element has room for.
std::vector<MxfItem> mxf_items(std::string_view element) {
  constexpr std::size_t kItemHeaderBytes = 14;
  constexpr unsigned kInField2 = 3;
  constexpr std::size_t kField1Lines = 263;
  std::vector<MxfItem> items;
  for (std::size_t at = 2;
       items.size() < big_endian(element, 0, 2) && at + kItemHeaderBytes <= element.size();) {
    std::size_t line = big_endian(element, at, 2);
    // Some writers number the lines of each field from its own start.
    if (byte_at(element, at + 2) == kInField2 && line <= kField1Lines) line += kField1Lines;
    const std::size_t length = big_endian(element, at + 6, 4);
    const std::string_view payload = part_at(element, at + kItemHeaderBytes, length);
    items.push_back(
        {line, mxf_coding(byte_at(element, at + 3)), payload.substr(0, big_endian(element, at + 4, 2))});
    at += kItemHeaderBytes + length;
  }
  return items;
}

}  // namespace

CaptionData AncillaryReader::read_packets(std::span<const std::string_view> packets) {
  std::array<CaptionData, 2> offers;
  auto& [from_cdps, plain] = offers;
  std::string_view last_cdp;
  for (const std::string_view packet : packets) {
    const std::string_view body = part_at(packet, kPacketHeaderBytes, byte_at(packet, 2));
    // Some put a frame's CDP on both its fields. Its counter tells that from the next one.
    if (packet.starts_with(kCdpPacket) && body != std::exchange(last_cdp, body)) read_cdp(body, from_cdps);
    if (!packet.starts_with(kPairPacket)) continue;
    plain.damaged = plain.damaged || body.size() < std::max(3U, byte_at(packet, 2));
    for (std::size_t at = 0; at + 3 <= body.size(); at += 3)
      plain.pairs.push_back(
          {static_cast<std::uint8_t>((byte_at(body, at) & kAncField1Bit) == 0), two_at(body, at + 1)});
  }
  return choice_.choose(offers);
}

std::optional<double> cdp_picture_rate(std::string_view packet) {
  constexpr std::array kRates = {24 / 1.001, 24.0, 25.0, 30 / 1.001, 30.0, 50.0, 60 / 1.001, 60.0};
  const std::string_view cdp = part_at(packet, kPacketHeaderBytes);
  const unsigned code = byte_at(cdp, 3) >> 4U;
  const bool stated =
      packet.starts_with(kCdpPacket) && cdp.starts_with(kCdpStart) && code >= 1 && code <= kRates.size();
  return stated ? std::optional(kRates[code - 1]) : std::nullopt;
}

CaptionData read_c708(std::string_view sample) {
  constexpr std::size_t kAtomHeaderBytes = 8;  // Its size, which includes these, and its name.
  CaptionData data{.pairs = {}, .carriage = "a QuickTime c708 track"};
  for (std::size_t size = 0; (size = big_endian(sample, 0, 4)) >= kAtomHeaderBytes;
       sample = part_at(sample, size)) {
    if (part_at(sample, 4, 4) == "ccdp")
      read_cdp(part_at(sample, kAtomHeaderBytes, size - kAtomHeaderBytes), data);
  }
  return data;
}

CaptionData AncillaryReader::read_mxf(std::string_view element) {
  const std::vector<MxfItem> items = mxf_items(element);
  std::vector<std::string_view> packets;
  for (const MxfItem& item : items) {
    if (item.coding == MxfItem::Coding::bytes || item.coding == MxfItem::Coding::interleaved_bytes)
      packets.push_back(item.samples);
  }
  CaptionData data = read_packets(packets);
  data.carriage = "an MXF ancillary track, SMPTE 436M";
  data.damaged = data.damaged || items.size() < big_endian(element, 0, 2);
  return data;
}

std::array<std::string, 2> read_mxf_lines(std::string_view element) {
  std::array<std::string, 2> lines;
  for (const MxfItem& item : mxf_items(element)) {
    for (const int field : {1, 2}) {
      std::string& luma = lines[field - 1];
      if (std::cmp_not_equal(item.line, home_line(field)) || !luma.empty()) continue;
      if (item.coding == MxfItem::Coding::bytes) luma = item.samples;
      for (std::size_t at = 1; item.coding == MxfItem::Coding::interleaved_bytes && at < item.samples.size();
           at += 2)
        luma += item.samples[at];
    }
  }
  return lines;
}

bool has_unread_items(std::string_view element) {
  return std::ranges::count(mxf_items(element), MxfItem::Coding::unread, &MxfItem::coding) > 0;
}

}  // namespace line21::decoder
