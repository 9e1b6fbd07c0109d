#include "tests/support/support.h"

namespace line21::test {
namespace {

/// Grey pictures with lines 21 and 284 on two rows, each mixed with `smear` of the rows beside it.
std::string pictures(const Words& sent, int height, int row, double smear = 0, int second_row = -1) {
  auto settings = dump();
  settings.impairments.snr_db = 38;
  const Ire lines = transmit(sent, settings);
  std::string out;
  for (std::size_t frame = 0; frame < sent.size() / 2; ++frame) {
    std::string picture(static_cast<std::size_t>(height) * kRowSamples, 16);
    picture.replace(std::size_t{60} * kRowSamples, std::size_t{100} * kRowSamples,
                    std::size_t{100} * kRowSamples, 'x');
    for (std::size_t side = 0; side < 2; ++side) {
      const int own = side == 1 && second_row >= 0 ? second_row : row + static_cast<int>(side);
      for (int y = std::max(0, own - 1); y <= own + 1; ++y) {
        for (std::size_t x = 0; x < kRowSamples; ++x) {
          char& pixel = picture[static_cast<std::size_t>(y) * kRowSamples + x];
          pixel = static_cast<char>(pixel + static_cast<int>((y == own ? 1 - 2 * smear : smear) * 1.8 *
                                                             lines[(2 * frame + side) * kRowSamples + x]));
        }
      }
    }
    out += picture;
  }
  return out;
}

std::string encode(const Sandbox& box, const std::string& raw, int height,
                   const std::string& how = "-c:v ffv1", const std::string& name = "a.mkv") {
  box.write("raw", raw);
  box.must(fmt::format("ffmpeg -v error -y -f rawvideo -pix_fmt gray -s 720x{} -r 30000/1001 -i raw {} {}",
                       height, how, name));
  return box.path(name);
}

}  // namespace

TEST_CASE("video files are read in many codecs, depths and widths", "[video]") {
  const Words sent = random_fields(6);
  const Sandbox box;
  const std::string raw = pictures(sent, 486, 1);
  for (const char* how : {"-c:v ffv1 -pix_fmt yuv422p10le", "-c:v v210", "-c:v prores_ks",
                          "-c:v ffv1 -pix_fmt bgr0", "-c:v huffyuv -vf crop=704:486,scale=640:486"}) {
    INFO(how);
    CHECK(receive(encode(box, raw, 486, how)).fields == sent);
  }
  CHECK(receive("-", pipe_of(box.read("a.mkv"))).fields == sent);
  box.must("mv a.mkv './-i pipe:0, [x]; $(touch hit).mkv'");
  CHECK(has(box.must("line21 decode --to pairs -- -i*"), "5\t2\t284"));
  CHECK(!std::filesystem::exists(box.path("hit")));
}

TEST_CASE("the rows are found wherever they are", "[video]") {
  const Words sent = random_fields(14);
  const Sandbox box;
  CHECK(receive(encode(box, pictures(sent, 480, 0), 480)).fields == sent);
  CHECK(receive(encode(box, pictures(sent, 512, 28), 512)).fields == sent);
  CHECK(receive(encode(box, pictures(sent, 525, 20, 0, 283), 525)).fields == sent);
  CHECK(receive(encode(box, pictures(sent, 486, 1) + pictures(sent, 486, 4), 486)).fields == sent + sent);
  CHECK(receive(encode(box, pictures(sent, 486, 200), 486), kOnDisk, {.capture = {.rows = {200, 201}}})
            .fields == sent);
}

TEST_CASE("smeared rows give each field once", "[video]") {
  Words sent = random_fields(14);
  const Sandbox box;
  CHECK(receive(encode(box, pictures(sent, 486, 3, 0.15), 486)).fields == sent);
  CHECK(receive(encode(box, pictures(sent, 486, 3, 0.25), 486)).fields == sent);
  for (std::size_t i = 1; i < sent.size(); i += 2) sent[i] = kAbsent;
  CHECK(receive(encode(box, pictures(sent, 486, 3, 0.3), 486)).fields == sent);
}

TEST_CASE("timestamps keep the time", "[video]") {
  Words sent = random_fields(14);
  const Sandbox box;
  const std::string path = encode(box, pictures(sent, 486, 1), 486,
                                  "-c:v ffv1 -vf \"select='not(between(n,4,6))'\" -vsync passthrough");
  std::fill_n(sent.begin() + 8, 6, kAbsent);
  CHECK(receive(path).fields == sent);
  std::fill_n(sent.begin(), 20, kAbsent);
  CHECK(receive(path, kOnDisk, {.piece = app::Piece::of_frames(10, 100)}).fields == sent);
}

TEST_CASE("FFmpeg reads the DVD user data when it is put in an MPEG-2 stream, and so does line21",
          "[video]") {
  const Words sent = interleave(pop_on("ON A DISC") + words(".*20 142c*2"), xds(1, 3, "DISC"), 5, 5);
  const Sandbox box;
  box.write("a.pairs", pairs_table(sent));
  const std::string blocks = box.must("line21 decode a.pairs --to dvd");
  box.must(
      "ffmpeg -v error -f lavfi -i color=s=720x480:r=30000/1001 -frames:v 45 -c:v mpeg2video -g 15 -bf 0 "
      "plain.m2v");
  std::string stream = box.read("plain.m2v");
  std::size_t used = 0;
  for (std::size_t at = 0; (at = stream.find("\0\0\1\xB8", at, 4)) != std::string::npos; at += 8) {
    stream.insert(at + 8, blocks.substr(used, 99));  // After each GOP header.
    used += 99;
  }
  REQUIRE(used == blocks.size());
  box.write("disc.m2v", stream);
  CHECK(has(box.must("ffmpeg -v error -f lavfi -i 'movie=disc.m2v[out0+subcc]' -map 0:s -f srt -"),
            "ON A DISC"));
  const Received got = receive(box.path("disc.m2v"));
  CHECK(got.fields == sent);
  CHECK(has(got.outcome.info.kind, "caption data"));
}

TEST_CASE("video that cannot work is explained", "[video]") {
  const Sandbox box;
  box.must(
      "for size in 720x480 720x576 1280x720; do ffmpeg -v error -f lavfi -i testsrc=s=$size -frames:v 3 -c:v "
      "ffv1 $size.mkv; done");
  const Run cropped = box.run("line21 decode 720x480.mkv");
  CHECK(cropped.status == 1);
  CHECK(has(cropped.err, "cropped away"));
  CHECK(has(box.run("line21 decode 720x576.mkv").err, "625-line"));
  CHECK(has(box.run("line21 decode 1280x720.mkv").err, "scaled away"));
  const Run bare = box.run("PATH=/nowhere ../line21 decode 720x480.mkv");
  CHECK(bare.status == 2);
  CHECK(has(bare.err, "apt install ffmpeg"));
}

}  // namespace line21::test
