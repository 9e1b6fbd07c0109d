// How sure a caption is said to be.
#include <cmath>

#include "decoder/risk.h"
#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("a byte's risk is the share of its rivals with good parity", "[decoder]") {
  ReceivedPair pair = pair_of(0, 0xC1C2);
  pair.noise = 0.1F;
  pair.confidence[0] = nats(1);
  pair.confidence[1] = nats(2);
  CHECK(std::abs(decoder::byte_risk(pair, 0) - 1 / (1 + std::exp(3.0))) < 1e-5);  // Both bits would be wrong.
  CHECK(decoder::byte_risk(pair, 1) == 0);
  pair.received[0] ^= 1U;
  pair.status = PairStatus::repaired;
  CHECK(std::abs(decoder::byte_risk(pair, 0) - 1 / (1 + std::exp(1.0))) < 1e-5);  // It was the other bit.
  pair.bytes = pair.received;
  CHECK(decoder::byte_risk(pair, 0) == 1);
}

TEST_CASE("damage lowers the confidence of its own caption, and marks its place", "[decoder]") {
  const auto first_two = [](std::string_view middle, std::string_view second_field = "") {
    const Words first = words(
        fmt::format("1420*2 1470*2 'AB' {} 'EF' 142f*2 .*9 1420*2 142e*2 1470*2 'SOUND' 142f*2", middle));
    const auto captions = decode(interleave(first, words(second_field))).all<decoder::Caption>();
    CHECK(captions.at(1).confidence == 1);
    return captions.at(0);
  };
  CHECK(first_two("'CD'").confidence == 1);
  CHECK(first_two("'CDCD'").confidence == 1);
  CHECK(first_two("!c3c4").confidence == 0);
  CHECK(first_two("!c3c4").rows[0].doubted_columns == std::vector{3});
  CHECK(first_two("-").confidence == 0.25F);
  CHECK(first_two("-").rows[0].doubted_columns == std::vector{2, 3});
  CHECK(first_two("1450*2 - - - - 1440*2 1721*2").worth_a_look());
  CHECK(first_two("1450*2 !1451 !1451").confidence < 1);
  CHECK(decode(interleave(words("1420*2 1450*2 'ONE ROW' 1470*2 - - - - 142f*2")))
            .all<decoder::Caption>()
            .at(0)
            .worth_a_look());
  const decoder::Caption repeated = first_two("'CDCD'", ".*4 0103 'NENEWS'");
  CHECK(first_two("'CDCD'", "0103 'NEWS' 0f1d*2").doubtful);
  CHECK(repeated.doubtful);
  CHECK(repeated.worth_a_look());
}

TEST_CASE("the summary counts the captions worth a look, and the report puts them first", "[cli]") {
  const Sandbox box;
  box.write("a.pairs",
            pairs_table(interleave(pop_on("SOUND") + words("1420*2 142e*2 1470*2 1137 'A<' - '>B' 142f*2"))));
  CHECK(has(box.run("line21 decode a.pairs").err, "CC1 (2 captions); 1 caption worth a look"));
  box.must("line21 report a.pairs -o a.html");
  const std::string page = box.read("a.html");
  CHECK(has(page, "<td>25 %<td>♪A<u>&lt;</u><u>&gt;</u>B"));
  CHECK(page.find("worth a look</h2>") < page.find("<h2>Captions, CC1"));
  CHECK(page.find("<h2>Captions, CC1") < page.find("<h2>Timeline"));
}

TEST_CASE("the wrong captions that confidence foresees are about as many as there are", "[decoder]") {
  dsp::Random random(3);
  Strings texts;
  Words first;
  for (int i = 0; i < 150; ++i)
    first = first + pop_on(texts.emplace_back(fmt::format("DIAL {} NOW", random.bits() % 100000000))) +
            words(".*6");
  auto settings = dump();
  settings.impairments.snr_db = 8;
  const std::string rows = stored(transmit(interleave(first), settings));
  for (const app::Decoding& decoding : {app::Decoding{.repair = true}, app::Decoding{.infer = true}}) {
    double foreseen = 2;
    double wrong = 2;
    for (const decoder::Caption& each :
         receive("a.u8", rows, dump_options(), decoding).all<decoder::Caption>()) {
      foreseen += 1 - each.confidence;
      wrong += std::ranges::count(texts, each.text()) == 0 ? 1 : 0;
    }
    INFO(foreseen << " foreseen, " << wrong << " wrong");
    CHECK(std::abs(std::log(foreseen / wrong)) < std::log(2));
  }
}

}  // namespace line21::test
