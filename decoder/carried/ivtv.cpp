#include "decoder/carried/ivtv.h"

#include "decoder/formats/carriage.h"

namespace line21::decoder {

std::optional<std::int64_t> pes_pts(std::string_view body) {
  if ((byte_at(body, 3) & kPesHasPts) == 0) return std::nullopt;
  // 3, 15 and 15 bits, each followed by a marker bit.
  return static_cast<std::int64_t>((big_endian(body, 5, 1) >> 1U & 7U) << 30U |
                                   big_endian(body, 6, 2) >> 1U << 15U | big_endian(body, 8, 2) >> 1U);
}

std::optional<IvtvPacket> read_ivtv(std::string_view bytes) {
  constexpr std::size_t kFieldLines = 18;
  constexpr std::size_t kLine21Bit = 21 - 6;
  constexpr std::size_t kItemBytes = 43;
  constexpr unsigned kCaptionItem = 4;
  std::string_view body = part_at(bytes, kPesStart.size());
  body = body.substr(0, 2 + big_endian(body, 0, 2));
  const std::string_view payload = part_at(body, 5 + byte_at(body, 4));
  const bool has_all = payload.starts_with("ITV0");
  if (!has_all && !payload.starts_with("itv0")) return std::nullopt;

  std::array<std::optional<Bytes>, 2> found;
  std::size_t at = has_all ? 4 : 12;
  for (std::size_t bit = 0; bit < 2 * kFieldLines && at + 3 <= payload.size(); ++bit) {
    if (!has_all && (byte_at(payload, 4 + bit / 8) >> bit % 8 & 1U) == 0) continue;
    // Data that has strayed to another line counts if line 21 has none.
    std::optional<Bytes>& pair = found[bit / kFieldLines];
    if ((byte_at(payload, at) & 15U) == kCaptionItem && (!pair || bit % kFieldLines == kLine21Bit))
      pair = two_at(payload, at + 1);
    at += kItemBytes;
  }
  IvtvPacket packet{pes_pts(body), {}};
  for (std::uint8_t side = 0; side < 2; ++side) {
    if (const std::optional<Bytes> pair = found[side]) packet.pairs.push_back({side, *pair});
  }
  return packet;
}

}  // namespace line21::decoder
