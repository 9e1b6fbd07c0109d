// Caption data in the packets of video files, written out from the layouts; and the clock that numbers
// frames.
#include <cmath>

#include "decoder/carried/timeline.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace std::string_literals;
using decoder::CarriedPairs;
using decoder::Packing;

const CarriedPairs kRclAndTitle = {{0, {0x94, 0x20}}, {1, {0x01, 0x83}}};
const std::string kA53 = "GA94\3\x44\xFF\xFC\x94\x20\xFD\x01\x83\xFE\x12\x34\xF8\x41\x41\xFF"s;

CarriedPairs unpack(Packing packing, const std::string& packet, std::size_t length_bytes = 0) {
  return decoder::UserDataReader(packing, length_bytes).read(packet);
}

std::vector<std::int64_t> frames_at(const std::vector<double>& stamps) {
  FrameClock clock;
  std::vector<std::int64_t> frames;
  for (std::size_t i = 0; i < stamps.size(); ++i) frames.push_back(clock.place(std::span(stamps).subspan(i)));
  return frames;
}

}  // namespace

TEST_CASE("each carriage gives its two pairs, and no CEA-708 or padding", "[decoder]") {
  // 00010, then 00 01 01011 00101001 00000100 1, and 00 10 01011 10000000 11000001 1.
  const std::string scte20 = "\0\0\1\xB2\3\x81\x10\xAC\xA4\x12\x4B\x80\xC1\x80"s;
  CHECK(unpack(Packing::mpeg2, "\0\0\1\xB2"s + kA53) == kRclAndTitle);
  CHECK(unpack(Packing::mpeg2, scte20) == kRclAndTitle);
  CHECK(unpack(Packing::mpeg2, scte20 + "\0\0\1\xB2"s + kA53) == kRclAndTitle);
  CHECK(unpack(Packing::mpeg2, "\0\0\1\xB5\x8F\xFF\xF3\x40"s + scte20).at(0).side ==
        1);  // Bottom field first.

  const std::string sei =
      "\5\3\0\0\3\1\4\x17\xB5\0\x31"s + kA53 + "\x80";  // The first message has an escape.
  CHECK(unpack(Packing::h264, "\0\0\0\1\6"s + sei + "\0\0\1\x65x"s) == kRclAndTitle);
  CHECK(unpack(Packing::h264, "\0\x21\6"s + sei, 2) == kRclAndTitle);
  CHECK(unpack(Packing::hevc, "\0\0\1\x4E\1"s + sei) == kRclAndTitle);

  std::string dv(120000, '\xFF');
  for (const std::size_t sequence : {0, 1, 2})
    dv.replace(12000 * sequence + 3 * 80 + 28, 5,
               sequence == 0 ? "\x65\x11\x11\xFF\xFF" : "\x65\x94\x20\x01\x83");
  CHECK(unpack(Packing::dv, dv) == kRclAndTitle);
}

TEST_CASE("a DVD group with an odd number of fields gives just those", "[decoder]") {
  const CarriedPairs pairs =
      unpack(Packing::mpeg2, "\0\0\1\xB2\x43\x43\1\xF8\x83\xFF\x94\x20\xFE\x01\x83\xFF\xC1\xC2\0\0\0\0\1\0"s);
  CHECK(pairs == CarriedPairs{{0, {0x94, 0x20}}, {1, {0x01, 0x83}}, {0, {0xC1, 0xC2}}});
}

TEST_CASE("the clock believes a jump only when what follows agrees", "[decoder]") {
  using Frames = std::vector<std::int64_t>;
  CHECK(frames_at({50, 51.6, 52, 52.6, 54, 55}) == Frames{0, 1, 2, 3, 4, 5});
  CHECK(frames_at({0, 1, 11000, 3, -9000, 5, std::nan(""), 7}) == Frames{0, 1, 2, 3, 4, 5, 6, 7});
  CHECK(frames_at({-11000, 1, 2, 3, 4}) == Frames{0, 1, 2, 3, 4});
  CHECK(frames_at({0, 1, 100, 101, 102, 9000}) == Frames{0, 1, 100, 101, 102, 103});
  CHECK(frames_at({500, 501, 502, 0, 1, 2, 3, 6, 7}) == Frames{0, 1, 2, 3, 4, 5, 6, 9, 10});
  CHECK(frames_at({0, 1.25, 2.5, 3.75, 5, 6.25}) == Frames{0, 1, 2, 4, 5, 6});
}

TEST_CASE("carried pairs keep their order and frames through reordering, a bad stamp and a lost picture",
          "[decoder]") {
  const Words sent = random_fields(90);
  Words got;
  decoder::CarriedTimeline timeline(kFrameSeconds, false, [&](const ReceivedPair& pair) {
    got.push_back(pair.has(kDropped) ? -2 : word_of(pair));
  });
  for (std::size_t coded = 0; coded < 90; ++coded) {
    const std::size_t shown = coded % 3 == 0 ? coded + 2 : coded - 1;
    if (shown == 60) continue;
    timeline.push({static_cast<double>(shown) * kFrameSeconds + (shown == 31 ? 372 : 0),
                   {{0, pair_of(0, sent[2 * shown]).bytes}, {1, pair_of(0, sent[2 * shown + 1]).bytes}}});
  }
  timeline.finish(0);
  Words wanted = sent;
  wanted[120] = wanted[121] = -2;
  CHECK(got == wanted);
}

}  // namespace line21::test
