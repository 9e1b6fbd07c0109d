// Caption data in the packets of video files, written out from the layouts.
#include "decoder/carried/ancillary.h"
#include "decoder/carried/dv.h"
#include "decoder/carried/ivtv.h"
#include "decoder/carried/mpeg2_order.h"
#include "decoder/carried/user_data.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace std::string_literals;
using decoder::CarriedPairs;
using decoder::NalSyntax;

const CarriedPairs kRclAndTitle = {{0, {0x94, 0x20}}, {1, {0x01, 0x83}}};
const std::string kA53 = "GA94\3\x44\xFF\xFC\x94\x20\xFD\x01\x83\xFE\x12\x34\xF8\x41\x41\xFF"s;

CarriedPairs in_mpeg2(const std::string& packet) { return decoder::Mpeg2UserData().read(packet).pairs; }

/// With a time code whose hours are 72, a service section, a section of the future, and a counter of 72 72.
std::string full_cdp() {
  std::string cdp =
      "\x96\x69\x26\x4F\xE3\x72\x72\x71\x72\x80\0\0\x72\xE3\xFC\x94\x20\xFD\x01\x83\xFA\0\0"
      "\x73\xF1\xE0   \x7E\x3F\xFF\x75\0\x74\x72\x72"s;
  unsigned sum = 0;
  for (const char byte : cdp) sum += static_cast<unsigned char>(byte);
  return cdp + static_cast<char>(256 - sum % 256);
}

/// An item of a 436M element, padded to four bytes.
std::string mxf_item(int line, char wrapping, char coding, std::string samples) {
  const auto two_bytes = [](std::size_t value) {
    return std::string{static_cast<char>(value >> 8U), static_cast<char>(value)};
  };
  const std::string head = two_bytes(line) + wrapping + coding + two_bytes(samples.size());
  samples.resize((samples.size() + 3) / 4 * 4);
  return head + "\0\0"s + two_bytes(samples.size()) + "\0\0\0\1"s + samples;
}

}  // namespace

TEST_CASE("each carriage gives its two pairs, and no CEA-708 or padding", "[decoder]") {
  // 00010, then 00 01 01011 00101001 00000100 1, and 00 10 01011 10000000 11000001 1.
  const std::string scte20 = "\0\0\1\xB2\3\x81\x10\xAC\xA4\x12\x4B\x80\xC1\x80"s;
  CHECK(in_mpeg2("\0\0\1\xB2"s + kA53) == kRclAndTitle);
  CHECK(in_mpeg2(scte20) == kRclAndTitle);
  CHECK(in_mpeg2(scte20 + "\0\0\1\xB2"s + kA53) == kRclAndTitle);
  CHECK(in_mpeg2("\0\0\1\xB5\x8F\xFF\xF3\x40"s + scte20).at(0).side == 1);     // Bottom field first.
  CHECK(in_mpeg2("\0\0\1\xB2\xBB\2\x01\x83\xCC\2\x94\x20"s) == kRclAndTitle);  // ReplayTV.

  const std::string sei =
      "\5\3\0\0\3\1\4\x17\xB5\0\x31"s + kA53 + "\x80";  // The first message has an escape.
  CHECK(decoder::read_nal_units(NalSyntax::h264, 0, "\0\0\0\1\6"s + sei + "\0\0\1\x65x"s).pairs ==
        kRclAndTitle);
  CHECK(decoder::read_nal_units(NalSyntax::h264, 2, "\0\x21\6"s + sei).pairs == kRclAndTitle);
  CHECK(decoder::read_nal_units(NalSyntax::hevc, 0, "\0\0\1\x4E\1"s + sei).pairs == kRclAndTitle);
}

TEST_CASE("a DV pack is outvoted by its copies, and noise is no pack", "[decoder]") {
  constexpr std::size_t kSequence = 12000;
  constexpr std::size_t kPack = 3 * 80 + 28;
  std::string dv(10 * kSequence, '\xFF');
  dv.replace(kPack, 5, "\x65\x11\x11\xFF\xFF");
  dv.replace(4 * 80 - 2, 2, "no");  // Where a sound block ends FF FF.
  CHECK(decoder::read_dv(dv).pairs.empty());
  dv.replace(kSequence + kPack, 5, "\x65\x11\x11\xFF\xFF");
  for (const std::size_t sequence : {2, 3})
    dv.replace(kSequence * sequence + kPack, 5, "\x65\x94\x20\x01\x83");
  CHECK(decoder::read_dv(dv).pairs == kRclAndTitle);
}

TEST_CASE("a DVD group gives as many pairs as it has markers, whatever its count", "[decoder]") {
  for (const char count : {'\x83', '\x82', '\x88'}) {
    CHECK(
        in_mpeg2("\0\0\1\xB2\x43\x43\1\xF8"s + count + "\xFF\x94\x20\xFE\x01\x83\xFF\xC1\xC2\0\0\0\0\1\0"s) ==
        CarriedPairs{{0, {0x94, 0x20}}, {1, {0x01, 0x83}}, {0, {0xC1, 0xC2}}});
  }
}

TEST_CASE("temporal_reference starts again with each group, and otherwise counts past 1023", "[decoder]") {
  decoder::Mpeg2Order order;
  const auto picture = [](unsigned reference) {
    return "\0\0\1\0"s + static_cast<char>(reference >> 2U) + static_cast<char>(reference << 6U | 8U);
  };
  CHECK(order.read("\0\0\1\xB8xxxx"s + picture(2)) == decoder::PictureOrder{1, 2});
  for (const unsigned reference : {0, 400, 800, 1023})
    CHECK(order.read(picture(reference)) == decoder::PictureOrder{1, reference});
  CHECK(order.read(picture(1)) == decoder::PictureOrder{1, 1025});
  CHECK(order.read("\0\0\1\xB8xxxx"s + picture(0)) == decoder::PictureOrder{2, 0});
  CHECK(!order.read("\0\0\1\xB3xxxx"s));
}

TEST_CASE("a CDP's sections are walked, and its checksum is tested if it has one", "[decoder]") {
  const auto read = [](const std::string& cdp) {
    return decoder::read_c708("\0\0\0"s + static_cast<char>(8 + cdp.size()) + "ccdp" + cdp);
  };
  std::string cdp = full_cdp();
  CHECK(read(cdp).pairs == kRclAndTitle);
  CHECK(!read(cdp).damaged);
  CHECK(!read(cdp).has_708);
  CHECK(!read(cdp.substr(0, cdp.size() - 1)).damaged);
  CHECK(read(cdp.substr(0, 18)).damaged);
  cdp.replace(20, 3, "\xFF\x02\x21");
  CHECK(read(cdp).pairs == kRclAndTitle);
  CHECK(read(cdp).damaged);
  CHECK(read(cdp).has_708);
}

TEST_CASE("an MXF element gives its caption packets once, among any others", "[decoder]") {
  const std::string aspect = mxf_item(9, 1, 4, "\x41\5\1\x44");
  const std::string cdp = mxf_item(13, 1, 4, "\x61\1\x26" + full_cdp());
  const std::string plain =
      mxf_item(12, 2, 4, "\x61\2\3\x8C\x94\x20") + mxf_item(275, 3, 4, "\x61\2\3\x0C\x01\x83");
  CHECK(decoder::AncillaryReader().read_mxf("\0\2"s + aspect + cdp).pairs == kRclAndTitle);
  CHECK(decoder::AncillaryReader().read_mxf("\0\3"s + aspect + plain).pairs == kRclAndTitle);
  CHECK(decoder::AncillaryReader().read_mxf("\0\2"s + cdp + cdp).pairs == kRclAndTitle);
  CHECK(decoder::AncillaryReader().read_mxf("\0\3"s + plain + cdp).pairs == kRclAndTitle);
  CHECK(decoder::AncillaryReader().read_mxf("\xFF\xFF"s + cdp).damaged);
  CHECK(!decoder::has_unread_items("\0\1"s + cdp));
  CHECK(decoder::has_unread_items("\0\1"s + mxf_item(9, 1, 7, "abcd")));
}

TEST_CASE("an MXF element gives the luma of lines 21 and 284, however they are numbered", "[decoder]") {
  using Lines = std::array<std::string, 2>;
  const std::string first = mxf_item(14, 2, 4, "vitc") + mxf_item(21, 2, 4, "one");
  CHECK(decoder::read_mxf_lines("\0\3"s + first + mxf_item(284, 3, 4, "two")) == Lines{"one", "two"});
  CHECK(decoder::read_mxf_lines("\0\3"s + first + mxf_item(21, 3, 6, ".t.w.o")) == Lines{"one", "two"});
  CHECK(decoder::read_mxf_lines("\0\2"s + first) == Lines{"one", ""});
}

TEST_CASE("an ivtv packet gives line 21 of each field, and its time", "[decoder]") {
  const auto item = [](const std::string& start) { return start + std::string(40, '\0'); };
  const auto packet = [](const std::string& payload) {
    const std::string body = "\x84\x80\5\x21\0\3\0\5"s + payload;
    return "\0\0\1\xBD"s + static_cast<char>(body.size() >> 8U) + static_cast<char>(body.size()) + body;
  };
  // Teletext on line 10, and captions on line 21 of each field: bits 4, 15 and 33.
  const auto masked = decoder::read_ivtv(packet("itv0\x10\x80\0\0\2\0\0\0"s + item("\1tt") +
                                                item("\4\x94\x20") + item("\4\x01\x83")))
                          .value_or(decoder::IvtvPacket());
  CHECK(masked.pairs == kRclAndTitle);
  CHECK(masked.pts == (1 << 15) + 2);
  std::string all = "ITV0";
  for (int bit = 0; bit < 36; ++bit) all += item(bit == 15 ? "\4\x94\x20" : "\1tt");
  CHECK(decoder::read_ivtv(packet(all)).value_or(decoder::IvtvPacket()).pairs ==
        CarriedPairs{kRclAndTitle[0]});
  CHECK(!decoder::read_ivtv(packet("\x80\1\0\1 sound"s)));
}

}  // namespace line21::test
