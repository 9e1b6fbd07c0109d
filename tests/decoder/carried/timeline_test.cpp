// From pictures in coding order, with whatever times a container gives them, to a pair for each field.
#include "decoder/carried/timeline.h"

#include <cmath>

#include "tests/support/support.h"

namespace line21::test {
namespace {

using decoder::CarriedPicture;
using CarriedPictures = std::vector<CarriedPicture>;

constexpr int kLost = -2;

std::vector<std::int64_t> frames_at(const std::vector<double>& stamps) {
  FrameClock clock;
  std::vector<std::int64_t> frames;
  for (std::size_t i = 0; i < stamps.size(); ++i) frames.push_back(clock.place(std::span(stamps).subspan(i)));
  return frames;
}

decoder::CarriedPair carried(std::size_t side, int word) {
  return {static_cast<std::uint8_t>(side), pair_of(0, word).bytes};
}

/// One for each frame, in display order.
CarriedPictures pictures_of(const Words& sent) {
  CarriedPictures pictures;
  for (std::size_t frame = 0; frame < sent.size() / 2; ++frame) {
    pictures.push_back({static_cast<double>(frame) * kFrameSeconds,
                        kFrameSeconds,
                        {carried(0, sent[2 * frame]), carried(1, sent[2 * frame + 1])},
                        decoder::PictureOrder{static_cast<std::int64_t>(frame / 15),
                                              static_cast<std::int64_t>(frame % 15)}});
  }
  return pictures;
}

/// Each anchor comes before its two B pictures.
CarriedPictures in_coding_order(CarriedPictures pictures) {
  for (auto at = pictures.begin(); pictures.end() - at >= 3; at += 3) std::rotate(at, at + 2, at + 3);
  return pictures;
}

struct Placed {
  Words fields;
  Notices notices;
};

Placed placed(const CarriedPictures& coded) {
  Placed out;
  decoder::CarriedTimeline timeline(kFrameSeconds, decoder::Carrying::steady, [&](const ReceivedPair& pair) {
    out.fields.push_back(pair.has(kDropped) ? kLost : word_of(pair));
  });
  decoder::DisplayOrder order;
  std::size_t next = 0;
  while (auto picture =
             order.next([&] { return next < coded.size() ? std::optional(coded[next++]) : std::nullopt; }))
    timeline.push(std::move(*picture));
  timeline.finish(0);
  out.notices = timeline.notices();
  return out;
}

}  // namespace

TEST_CASE("the clock believes a jump only when what follows agrees", "[decoder]") {
  using Frames = std::vector<std::int64_t>;
  CHECK(frames_at({50, 51.6, 52, 52.6, 54, 55}) == Frames{0, 1, 2, 3, 4, 5});
  CHECK(frames_at({0, 1, 11000, 3, -9000, 5, std::nan(""), 7}) == Frames{0, 1, 2, 3, 4, 5, 6, 7});
  CHECK(frames_at({-11000, 1, 2, 3, 4}) == Frames{0, 1, 2, 3, 4});
  CHECK(frames_at({0, 1, 100, 101, 102, 9000}) == Frames{0, 1, 100, 101, 102, 103});
  CHECK(frames_at({500, 501, 502, 0, 1, 2, 3, 6, 7}) == Frames{0, 1, 2, 3, 4, 5, 6, 9, 10});
  CHECK(frames_at({0, 1.25, 2.5, 3.75, 5, 6.25}) == Frames{0, 1, 2, 4, 5, 6});
}

TEST_CASE("carried pairs keep their order and frames, whatever the container says of B pictures",
          "[decoder]") {
  Words sent = random_fields(90);
  CarriedPictures coded = in_coding_order(pictures_of(sent));
  SECTION("decoding times") {
    for (std::size_t i = 0; i < coded.size(); ++i) coded[i].time_s = static_cast<double>(i) * kFrameSeconds;
  }
  SECTION("no times") {
    for (CarriedPicture& picture : coded) picture.time_s = std::nan("");
  }
  SECTION("a time on one picture in seven") {
    for (std::size_t i = 0; i < coded.size(); ++i) coded[i].time_s += i % 7 == 0 ? 0 : std::nan("");
  }
  SECTION("no counts") {
    for (CarriedPicture& picture : coded) picture.order.reset();
  }
  SECTION("a damaged count") { coded[31].order = {2, 700}; }
  SECTION("a damaged time") { coded[32].time_s += 372; }
  SECTION("a lost picture") {
    coded.erase(coded.begin() + 61);
    sent[120] = sent[121] = kLost;
  }
  SECTION("two recordings") {
    const CarriedPictures first = coded;
    coded.insert(coded.end(), first.begin(), first.end());
    sent = sent + sent;
  }
  CHECK(placed(coded).fields == sent);
}

TEST_CASE("pictures that carry nothing keep their frames", "[decoder]") {
  Words sent = random_fields(12);
  CarriedPictures pictures = pictures_of(sent);
  pictures[3].pairs.clear();
  pictures[4].pairs.clear();
  std::fill_n(sent.begin() + 6, 4, kAbsent);
  CHECK(placed(pictures).fields == sent);
}

TEST_CASE("pairs that come in bunches keep their nulls, and leave no holes", "[decoder]") {
  const Words sent = words(".*12 'ABCD' .*22");
  CarriedPictures pictures = pictures_of(sent);
  // As a real encoder has them: none, two frames' worth, and one.
  for (std::size_t i = 2; i < pictures.size(); i += 3) {
    pictures[i - 2].pairs.insert(pictures[i - 2].pairs.end(), pictures[i - 1].pairs.begin(),
                                 pictures[i - 1].pairs.end());
    pictures[i - 1].pairs = std::exchange(pictures[i].pairs, {});
  }
  pictures[0].pairs.insert(pictures[0].pairs.end(), pictures[1].pairs.begin(), pictures[1].pairs.end());
  pictures[1].pairs.clear();
  CHECK(placed(pictures).fields == sent);
}

TEST_CASE("padding neither merges two codes nor makes copies of repeated text", "[decoder]") {
  const Words line = words(".*4 1420*2 'HAHAHA' 1137 . 1137 '----' .*4");
  CarriedPictures pictures = pictures_of(interleave(line, {}, 0, 0));
  for (CarriedPicture& picture : pictures)
    picture.pairs.insert(picture.pairs.end(), {carried(0, kNull), carried(1, kNull)});
  const Placed got = placed(pictures);
  Words first;
  for (std::size_t i = 0; i < got.fields.size(); i += 2) first.push_back(got.fields[i]);
  const Words data(line.begin() + 4, line.end() - 4);
  CHECK(std::search(first.begin(), first.end(), data.begin(), data.end()) != first.end());
  CHECK(got.notices.empty());
}

TEST_CASE("an open group's pairs begin with its first B picture", "[decoder]") {
  const Words sent = random_fields(30);
  CarriedPictures pictures = pictures_of(sent);
  for (const std::size_t first : {0, 15}) {
    decoder::CarriedPairs group;
    for (std::size_t i = first; i < first + 15; ++i)
      std::ranges::copy(std::exchange(pictures[i].pairs, {}), std::back_inserter(group));
    pictures[first + 2].pairs = group;
    pictures[first + 2].of_whole_group = true;
  }
  CHECK(placed(in_coding_order(pictures)).fields == sent);
}

TEST_CASE("time runs on exactly where the timestamps start again", "[decoder]") {
  const Words sent = Words(360, kNull) + random_fields(30);
  CarriedPictures pictures = pictures_of(sent);
  for (std::size_t i = 0; i < pictures.size(); ++i)
    pictures[i].time_s = static_cast<double>(i % 60) * kFrameSeconds;
  CHECK(placed(in_coding_order(pictures)).fields == sent);
}

TEST_CASE(
    "a picture without pairs in the midst of data is a loss, if the sender has nulls for when it is idle",
    "[decoder]") {
  CarriedPictures pictures = pictures_of(words(".*4 'AB' . 'CD' . 'EF' . . ."));
  pictures[3].pairs.clear();
  const Words got = placed(pictures).fields;
  CHECK(Words(got.begin() + 4, got.begin() + 10) == Words{0xC1C2, kNull, kLost, kAbsent, 0x4546, kNull});
}

TEST_CASE("surplus nulls give way, so that time is the pictures'", "[decoder]") {
  const Words sent = interleave(words(".*40") + pop_on("ONE") + words(".*200") + pop_on("TWO"));
  CarriedPictures pictures = pictures_of(sent);
  for (CarriedPicture& picture : pictures)
    picture.pairs.insert(picture.pairs.end(), {carried(0, kNull), carried(1, kNull)});
  const Placed got = placed(pictures);
  CHECK(decode(got.fields).captions() == Strings{"ONE", "TWO"});
  const auto last_shown = [](const Words& fields) {
    return decode(fields).all<decoder::Caption>().back().start_frame;
  };
  CHECK(last_shown(got.fields) >= last_shown(sent));
  CHECK(last_shown(got.fields) <= last_shown(sent) + 8);
  CHECK(got.fields.size() <= sent.size() + 16);
}

TEST_CASE("data that a doubled picture rate has copied is read once", "[decoder]") {
  const Words sent = interleave(pop_on("AAAAAAAA BB") + pop_on("CODES STAY DOUBLED"));
  CarriedPictures doubled;
  for (CarriedPicture picture : pictures_of(sent)) {
    picture.order.reset();
    picture.duration_s /= 2;
    doubled.push_back(picture);
    picture.time_s += picture.duration_s;
    doubled.push_back(picture);
  }
  Placed got = placed(doubled);
  got.fields.resize(sent.size());
  CHECK(decode(got.fields).captions() == Strings{"AAAAAAAA BB", "CODES STAY DOUBLED"});
  CHECK(got.notices.at(0).code == NoticeCode::pairs_doubled);
}

TEST_CASE("a sender that is too fast loses no pair, and is named", "[decoder]") {
  const Words sent = random_fields(300);
  CarriedPictures pictures = pictures_of(sent);
  for (CarriedPicture& picture : pictures) picture.time_s /= 2;
  const Placed got = placed(pictures);
  CHECK(got.fields == sent);
  CHECK(got.notices.at(0).code == NoticeCode::pairs_late);
}

}  // namespace line21::test
