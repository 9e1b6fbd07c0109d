#include "apps/video_helper/ivtv_reader.h"

#include <cmath>

#include "decoder/carried/ivtv.h"
#include "decoder/formats/carriage.h"

namespace line21::video {
namespace {

constexpr std::size_t kSearchedBytes = 1 << 20;

/// Those that begin in one block of the file. Nothing at its end.
std::optional<std::vector<decoder::IvtvPacket>> packets_in(dsp::ByteSource& bytes, std::int64_t block) {
  const std::string text =
      bytes.text(block * std::int64_t{kSearchedBytes}, kSearchedBytes + decoder::kLongestIvtvPacketBytes);
  if (text.empty()) return std::nullopt;
  std::vector<decoder::IvtvPacket> packets;
  // The code's last byte is rarer than its first.
  for (std::size_t end = 3; (end = text.find(decoder::kPesStart.back(), end)) < kSearchedBytes + 3; ++end) {
    const std::string_view rest = std::string_view(text).substr(end - 3);
    if (!rest.starts_with(decoder::kPesStart)) continue;
    if (auto packet = decoder::read_ivtv(rest)) packets.push_back(std::move(*packet));
  }
  return packets;
}

}  // namespace

bool IvtvReader::is_ivtv(dsp::ByteSource& bytes) {
  constexpr std::int64_t kTriedBlocks = 4;  // Over 2 s at the cards' highest rate.
  for (std::int64_t block = 0; block < kTriedBlocks; ++block) {
    if (const auto packets = packets_in(bytes, block); packets && !packets->empty()) return true;
  }
  return false;
}

/// Of the times that the 33 bits can stand for, the nearest to the last. If the first is far from the
/// pictures', the packets have a clock of their own.
double IvtvReader::time_of(std::int64_t pts) {
  constexpr double kPtsHz = 90000;
  constexpr double kWrapS = 0x1p33 / kPtsHz;
  constexpr double kFarthestFirstS = 5;
  const double last_s = last_s_.value_or(0);
  double time_s = last_s + std::remainder(static_cast<double>(pts) / kPtsHz - zero_s_ - last_s, kWrapS);
  if (!last_s_ && (time_s < 0 || time_s > kFarthestFirstS)) {
    zero_s_ += time_s;
    time_s = 0;
  }
  last_s_ = time_s;
  return time_s;
}

std::optional<decoder::CarriedPicture> IvtvReader::next() {
  while (found_.empty()) {
    auto packets = packets_in(*bytes_, next_block_++);
    if (!packets) return std::nullopt;
    for (decoder::IvtvPacket& packet : *packets)
      found_.push_back(
          {packet.pts ? time_of(*packet.pts) : std::nan(""), kFrameSeconds, std::move(packet.pairs)});
  }
  decoder::CarriedPicture picture = std::move(found_.front());
  found_.pop_front();
  return picture;
}

}  // namespace line21::video
