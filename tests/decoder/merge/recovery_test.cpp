// What one line cannot give: inference from the stream's habits, and merging of captures.

#include <cmath>

#include "decoder/infer/inferrer.h"
#include "decoder/merge/merger.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using Pairs = std::vector<ReceivedPair>;

/// Roll-up rows of a small vocabulary in an order that `seed` picks, with pauses, and XDS on field 2.
Words newscast(int rows, std::uint64_t seed = 1) {
  const Strings vocabulary = {"THE",  "TIDE",   "IS", "RISING",  "AND",    "BOATS",
                              "WILL", "RETURN", "TO", "HARBOUR", "BEFORE", "NIGHT"};
  dsp::Random random(seed);
  Words first;
  for (int row = 0; row < rows; ++row) {
    std::string text;
    while (text.size() < 24) text += vocabulary[random.bits() % vocabulary.size()] + ' ';
    first = first + words(fmt::format("1426*2 142d*2 1470*2 '{}' .*{}", text, 1 + random.bits() % 20));
  }
  Words second;
  while (second.size() + 40 < first.size()) second = second + xds(1, 3, "HARBOUR NEWS") + words(".*30");
  return interleave(first, second);
}

/// As an ideal slicer gives them, when a bit's mean log-likelihood ratio is `nats`. At 7 dB it is about 8.
Pairs heard(const Words& sent, double nats, std::uint64_t seed = 1) {
  dsp::Random random(seed);
  Pairs pairs;
  for (const int word : sent) {
    ReceivedPair pair = pair_of(std::ssize(pairs), word);
    for (std::size_t bit = 0; bit < 16 && pair.present(); ++bit) {
      const double soft = nats + std::sqrt(2 * nats) * random.gaussian();
      pair.confidence[bit] = static_cast<std::uint8_t>(std::clamp(8 * std::abs(soft), 1.0, 255.0));
      if (soft < 0) pair.bytes[bit / 8] ^= 1U << bit % 8;
    }
    pair.received = pair.bytes;
    pair.noise = static_cast<float>(1 / nats);
    if (pair.present()) pair.status = ReceivedPair::of(0, pair.bytes).status;
    pairs.push_back(pair);
  }
  return pairs;
}

Words words_of(const Pairs& pairs) {
  Words all(pairs.size());
  std::ranges::transform(pairs, all.begin(), word_of);
  return all;
}

Pairs inferred(const Pairs& pairs) {
  Pairs out;
  decoder::Inferrer inferrer([&](const ReceivedPair& pair) { out.push_back(pair); });
  for (const ReceivedPair& pair : pairs) inferrer.push(pair);
  inferrer.finish();
  return out;
}

Pairs merged(const std::vector<Pairs>& captures, bool same_programme = true) {
  std::vector<decoder::PairBuffer::Source> sources;
  sources.reserve(captures.size());
  for (const Pairs& pairs : captures)
    sources.emplace_back([&pairs, next = std::size_t{0}]() mutable {
      return next < pairs.size() ? std::optional(pairs[next++]) : std::nullopt;
    });
  decoder::Merger merger(sources);
  Pairs out;
  while (const auto frame = merger.next()) out.insert(out.end(), frame->begin(), frame->end());
  CHECK(merger.contributions()[0].same_programme == same_programme);
  return out;
}

/// `sent` with ten frames lost in every `period`.
Words with_gaps(Words sent, std::size_t period, std::size_t phase) {
  for (std::size_t i = 0; i < sent.size(); ++i) {
    if ((i / 2 + period - phase) % period < 10) sent[i] = kAbsent;
  }
  return sent;
}

}  // namespace

TEST_CASE("inference leaves few of a weak programme's errors, and marks each change", "[decoder]") {
  const Words sent = newscast(60);
  const Pairs weak = heard(sent, 8);
  const Pairs got = inferred(weak);
  CHECK(count_wrong(words_of(weak), sent) > 700);
  CHECK(count_wrong(words_of(got), sent) < 12);
  for (std::size_t i = 0; i < got.size(); ++i) {
    REQUIRE(got[i].received == weak[i].bytes);
    REQUIRE(got[i].has(kInferred) == (got[i].bytes != weak[i].bytes));
  }
}

TEST_CASE("inference overrules nothing that was clear, and makes up nothing", "[decoder]") {
  const Words sent =
      newscast(20) + interleave(words("1426*2 142d*2 1470*2 'THE TIDD IS RISINF' !5448 - - 1337 8680"));
  Pairs pairs = heard(sent, 40);
  pairs[101].confidence.fill(0);
  pairs[101].bytes = {0x11, 0x22};
  CHECK(words_of(inferred(pairs)) == words_of(pairs));
}

TEST_CASE("copies mend each other's gaps through slips, reversed fields and a changed pause", "[decoder]") {
  const Words sent = newscast(30) + interleave(words(".*400")) + newscast(30, 2);
  Words copy = with_gaps(sent, 100, 90);
  const auto pause = static_cast<std::ptrdiff_t>(newscast(30).size());
  copy.insert(copy.begin() + pause + 400, 600, kNull);
  copy.erase(copy.begin() + 1320, copy.begin() + 1326);
  copy.insert(copy.begin() + 720, {copy[718], copy[719]});
  copy.erase(copy.begin(), copy.begin() + 40);
  for (std::size_t i = copy.size() / 4 * 2 + 900; i < copy.size(); i += 2) std::swap(copy[i], copy[i + 1]);
  const Words first = with_gaps(sent, 100, 35);
  const Pairs got = merged({heard(first, 60), heard(copy, 60)});
  for (std::size_t i = 0; i < got.size(); ++i) {
    INFO(i);
    if (got[i].present()) REQUIRE(word_of(got[i]) == sent[i]);
    REQUIRE((got[i].sources == 2) == (got[i].present() && first[i] == kAbsent));
  }
  CHECK(count_wrong(words_of(got), sent) < count_wrong(first, sent) / 5);
}

TEST_CASE("weak copies add up, and other programmes add nothing", "[decoder]") {
  const Words sent = newscast(10) + interleave(words(".*600")) + newscast(10, 2);
  const Words late(sent.begin() + 22, sent.end());
  // Three times the evidence loses 0.4 % of pairs, and the first 11 frames have one copy only.
  CHECK(count_wrong(words_of(merged({heard(sent, 8, 1), heard(late, 8, 2), heard(late, 8, 3)})), sent) <
        std::ssize(sent) / 150 + 22);
  merged({heard(sent, 60), heard(random_fields(1300), 60)}, false);
}

TEST_CASE("a merge is no worse than its best copy", "[decoder]") {
  const Words sent = newscast(25);
  // Dropouts that the slicer does not see: a few bits are forced, and look sure.
  const auto speckled = [](Pairs pairs, double share, dsp::Random& random) {
    for (ReceivedPair& pair : pairs) {
      if (random.uniform() >= share) continue;
      const unsigned mask = ((2U << random.bits() % 3) - 1) << random.bits() % 14;
      pair.bytes = pair.received =
          bytes_of_bits(random.uniform() < 0.5 ? bits_of(pair.bytes) | mask : bits_of(pair.bytes) & ~mask);
      pair.status = ReceivedPair::of(0, pair.bytes).status;
    }
    return pairs;
  };
  for (std::uint64_t seed = 1; seed <= 24; ++seed) {
    dsp::Random random(seed);
    std::vector<Pairs> copies(2 + seed % 2);
    for (Pairs& copy : copies) {
      const double nats = std::array{9, 14, 60}[random.bits() % 3];
      const double share = std::array{0.0, 0.02, 0.1}[random.bits() % 3];
      copy = speckled(heard(sent, nats, random.bits()), share, random);
    }
    for (const bool infer : {false, true}) {
      const auto wrong = [&](const Pairs& pairs) {
        return count_wrong(words_of(infer ? inferred(pairs) : pairs), sent);
      };
      INFO("seed " << seed << (infer ? ", inferred" : ""));
      // The first dropouts come before anything is known of their capture.
      CHECK(wrong(merged(copies)) <= wrong(std::ranges::min(copies, {}, wrong)) + 2);
    }
  }
}

TEST_CASE("a gap is filled only if both its sides agree, though it be a little long or short", "[cli]") {
  const Sandbox box;
  const auto pop_ons = [](int first, int count) {
    Words all;
    for (int i = first; i < first + count; ++i)
      all = all + pop_on(fmt::format("NUMBER {}", dsp::Random(i).bits())) + words(".*25");
    return all;
  };
  const auto merge = [&](const Words& first, const Words& second) {
    box.write("a.pairs", pairs_table(interleave(first)));
    box.write("b.pairs", pairs_table(interleave(second)));
    const Run run = box.run("line21 merge a.pairs b.pairs -o out.pairs");
    return std::pair(
        receive(box.path("out.pairs"), kOnDisk, {}, {.decoder = {.use_gate = false, .blocking = {}}})
            .captions(),
        has(run.err, "no sure place"));
  };
  const auto captions = [](const Words& field) { return decode(interleave(field)).captions(); };
  const Words whole = pop_ons(0, 40);
  for (const int extra : {0, 1, -2, 7}) {
    INFO(extra);
    CHECK(merge(pop_ons(0, 10) + Words(pop_ons(10, 20).size() + extra, kAbsent) + pop_ons(30, 10), whole) ==
          std::pair(captions(whole), false));
  }
  const Words other_episode = pop_ons(0, 20) + Words(pop_ons(20, 12).size(), kAbsent) + pop_ons(100, 8);
  CHECK(merge(other_episode, whole) == std::pair(captions(pop_ons(0, 20) + pop_ons(100, 8)), true));
  const auto in_step = [&](int first, int count) {
    Words all;
    for (int i = first; i < first + count; ++i)
      all = all + pop_on(fmt::format("{:020}", dsp::Random(i).bits())) + words(".*40");
    return all;
  };
  const Words gap(in_step(0, 3).size(), kAbsent);
  CHECK(merge(in_step(0, 20) + gap + in_step(100, 5), in_step(0, 28)).first ==
        captions(in_step(0, 20) + in_step(100, 5)));
  CHECK(merge(in_step(100, 5) + gap + in_step(8, 20), in_step(0, 28)).first ==
        captions(in_step(100, 5) + in_step(8, 20)));
  // The other episode ends within the gap, so nothing shows whose its words are.
  CHECK(merge(in_step(0, 20) + gap + in_step(100, 5), in_step(0, 22)) ==
        std::pair(captions(in_step(0, 20) + in_step(100, 5)), true));
  CHECK(merge(pop_ons(0, 25), whole) == std::pair(captions(pop_ons(0, 25)), true));
}

TEST_CASE("two sound copies outvote one, and the dispute is marked", "[decoder]") {
  const Words sent = newscast(10);
  Words first = sent;
  first[140] ^= 3;
  const Pairs got = merged({heard(first, 60, 1), heard(sent, 60, 2), heard(sent, 60, 3)});
  CHECK(words_of(got) == sent);
  CHECK(got[140].has(kDisputed));
}

TEST_CASE("merge says where pairs came from, marks disputes, and refuses other programmes", "[cli]") {
  const Sandbox box;
  const Words sent = random_fields(300);
  Words second(sent.begin() + 20, sent.end());
  second[280] = kNull;
  box.write("a.pairs", pairs_table(with_gaps(sent, 1000, 100)));
  box.write("b.pairs", pairs_table(second));
  box.write("c.pairs", pairs_table(random_fields(300, 2)));
  const Run run = box.run("line21 merge a.pairs b.pairs --infer -o out.pairs");
  CHECK(has(run.err,
            "b.pairs (from:2) begins 10 frames later; matched in 290 frames, mended 20 pairs, disputed 1"));
  const std::string table = box.read("out.pairs");
  CHECK(has(table, fmt::format("100\t1\t21\t{:04x}\tok\tfrom:2\n", sent[200])));
  CHECK(has(table, fmt::format("150\t1\t21\t{:04x}\tok\tdisputed\n", sent[300])));
  CHECK(box.must("line21 decode out.pairs --to pairs") == table);
  CHECK(box.run("line21 merge a.pairs c.pairs -o other.srt").status == 1);
  CHECK(box.run("line21 merge a.pairs b.pairs -o b.pairs").status == 2);
  CHECK(box.files() == Strings{"a.pairs", "b.pairs", "c.pairs", "out.pairs"});
}

}  // namespace line21::test
