#include "decoder/repair/repairer.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using decoder::Order;

Words repeated(const Words& part, int times) {
  Words out;
  for (int i = 0; i < times; ++i) out = out + part;
  return out;
}

Words exchanged(Words fields, std::size_t first_frame = 0, std::size_t end_frame = 100000) {
  for (std::size_t frame = first_frame; frame < std::min(end_frame, fields.size() / 2); ++frame)
    std::swap(fields[2 * frame], fields[2 * frame + 1]);
  return fields;
}

Words programme() { return repeated(pop_on("SOME WORDS TO READ") + words(".*11"), 30); }

/// Field 1 holds `stream`, each pair sure of all bits but those given as {frame, bit, confidence}.
Words repair(const Words& stream, const std::vector<std::array<int, 3>>& doubts) {
  Words out;
  decoder::Repairer repairer([&](const ReceivedPair& pair) {
    if (pair.field == 1) out.push_back(word_of(pair));
  });
  for (int frame = 0; frame < std::ssize(stream); ++frame) {
    ReceivedPair pair = pair_of(std::int64_t{2} * frame, stream[frame]);
    for (const auto& [at, bit, confidence] : doubts) {
      if (at == frame) pair.confidence[bit] = static_cast<std::uint8_t>(confidence);
    }
    repairer.push(pair);
    repairer.push(pair_of(pair.index() + 1, kNull));
  }
  repairer.finish();
  return out;
}

}  // namespace

TEST_CASE("each kind of evidence decides the order", "[decoder]") {
  for (const Words& fields :
       {interleave({}, repeated(xds(1, 3, "TITLE"), 3)), interleave({}, repeated(pop_on("HOLA", 2), 2)),
        interleave(words(".*60"), words("-*60"), 0, 0), interleave(programme())}) {
    CHECK(decode(fields).result.order == Order::normal);
    CHECK(decode(exchanged(fields)).result.order == Order::reversed);
  }
}

TEST_CASE("no evidence, one bad pair, and field 1 codes on both fields prove no reversal", "[decoder]") {
  CHECK(decode(Words(600, kNull)).result.order == Order::undetermined);
  CHECK(decode(interleave(words(".*50 152f .*50"))).result.order == Order::undetermined);
  CHECK(decode(interleave(programme() + words("1520 0103 0f6d") + programme())).result.order ==
        Order::normal);
  CHECK(!decode(interleave(repeated(pop_on("ENGLISH") + words(".*90"), 9), programme())).result.reversed());
  CHECK(decode(interleave({}, repeated(xds(1, 3, "TITLE") + pop_on("FIELD 1 CODES"), 20))).result.order ==
        Order::normal);
}

TEST_CASE("a reversed span is located, warned of, and corrected from its start only when asked",
          "[decoder]") {
  const Words good = interleave(programme(), repeated(xds(1, 3, "TITLE") + words(".*4"), 100), 0, 0);
  const Words bad = exchanged(good, 300, 600);
  const Received plain = decode(bad);
  REQUIRE(plain.result.spans.size() == 3);
  CHECK(plain.result.order == Order::mixed);
  // Between one whole packet and the next, nine frames on, nothing says which field is which.
  CHECK(std::abs(plain.result.spans[1].first_frame - 300) < 9);
  CHECK(std::abs(plain.result.spans[1].last_frame - 599) < 9);
  CHECK(plain.result.spans[1].evidence.xds_packets[0] >= 30);
  CHECK(plain.warns("reversed"));
  CHECK(plain.fields == bad);
  CHECK(decode(bad, {.fields = decoder::FieldPolicy::automatic}).captions() == decode(good).captions());
  CHECK(decode(exchanged(good), {.fields = decoder::FieldPolicy::automatic}).fields == good);
  CHECK(decode(exchanged(good), {.fields = decoder::FieldPolicy::swap}).fields == good);
}

TEST_CASE("repeated and dropped fields and loss of signal are listed", "[decoder]") {
  Strings found;
  const Received got = decode(interleave(words(". - . -*5 ."), words("0103*2"), 2));
  for (const auto& fault : got.result.faults.faults()) {
    found.push_back(fmt::format("{} {} {}-{}", decoder::kFaultNames[fault.kind], fault.field,
                                fault.first_frame, fault.last_frame));
  }
  CHECK(found == Strings{"dropped_field 1 3-3", "repeated_field 2 3-3", "signal_lost 1 5-9"});
}

TEST_CASE("repair flips a plainly weakest bit, and declines otherwise", "[decoder]") {
  CHECK(repair({0xC3C2}, {{0, 1, 10}}) == Words{0xC1C2});
  CHECK(repair({0xC3C2}, {{0, 1, 10}, {0, 2, 14}}) == Words{0xC3C2});
  CHECK(repair({0xC3C2}, {{0, 1, 0}, {0, 2, 0}}) == Words{0xC3C2});
  CHECK(repair({0xC3C2}, {}) == Words{0xC3C2});
}

TEST_CASE("repair uses both copies of a control code, and an XDS checksum", "[decoder]") {
  CHECK(repair({0x942E, 0x942F}, {{0, 8, 0}, {0, 9, 0}}) == Words{0x942F, 0x942F});
  CHECK(repair({0x942E, 0x962F}, {{0, 8, 5}, {0, 9, 5}, {1, 1, 5}, {1, 2, 5}}) == Words{0x942F, 0x942F});
  CHECK(repair({0x942F, 0x942F, 0x942E}, {{2, 8, 0}, {2, 9, 0}}).back() ==
        0x942E);  // There is no third copy.

  const Words packet = xds(1, 3, "NEWS");
  Words damaged = packet;
  damaged[1] ^= 0x0700;
  CHECK(repair(damaged, {{1, 0, 0}, {1, 1, 0}, {1, 2, 0}, {1, 3, 0}}) == packet);
  CHECK(repair(damaged, {{1, 4, 0}, {1, 5, 0}}) == damaged);  // The checksum would overrule sure bits.
}

}  // namespace line21::test
