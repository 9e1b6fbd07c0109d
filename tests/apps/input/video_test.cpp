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

constexpr int kTopRows = 162;
const char* const kUpload = " -c:v libx264 -preset ultrafast -crf 16 -pix_fmt yuv420p";

Words sailing(bool both_fields = true) {
  Words sent = interleave(pop_on("ALL ABOARD") + pop_on("FOR THE ISLAND"), pop_on("TODOS A BORDO", 2), 14, 4);
  for (std::size_t i = 1; !both_fields && i < sent.size(); i += 2) sent[i] = kAbsent;
  return sent;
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

TEST_CASE("video files in parts are joined, whether each has a header or not", "[video]") {
  const Sandbox box;
  encode(box, pictures(sailing(), kTopRows, 1), kTopRows);
  box.must(
      "ffmpeg -v error -i a.mkv -c:v ffv1 -g 1 -f segment -segment_frames 20,25 -reset_timestamps 1 "
      "part%d.mkv && "
      "ffmpeg -v error -i a.mkv -c:v mpeg2video -q 1 -flags +ildct+ilme a.vob && split -d -n 3 "
      "--additional-suffix=.vob a.vob cut");
  for (const char* parts : {"part?.mkv", "cut*.vob"}) {
    INFO(parts);
    box.must(fmt::format("line21 decode --join {} -o all.pairs", parts));
    CHECK(receive(box.path("all.pairs")).fields == sailing());
  }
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
  CHECK(has(got.result.info.kind, "caption data"));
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
  CHECK(has(box.run("line21 decode 1280x720.mkv").err, "interlaced master"));
  const Run bare = box.run("cp -L ../line21 . && ./line21 decode 720x480.mkv");
  CHECK(bare.status == 2);
  CHECK(has(bare.err, "line21-video helper"));
  box.write("a.srt", "1\n00:00:00,000 --> 00:00:00,100\nHI\n");
  const Run track =
      box.run("ffmpeg -v error -i 720x480.mkv -i a.srt -c copy track.mkv && line21 decode track.mkv");
  CHECK(has(track.err, "a subtitle track"));
  CHECK(!has(track.err, "master"));
  encode(box, pictures(random_fields(6), 576, 1), 576, "-c:v ffv1 -vf setpts=N/25/TB -r 25");
  CHECK(has(box.run("line21 decode a.mkv").err, "has captions on line 22"));
}

TEST_CASE("scaled, boxed, cropped and doubled copies are read", "[video]") {
  const Sandbox box;
  const std::string raw = pictures(sailing(), kTopRows, 1);
  for (const char* filters :
       {"scale=960:240,pad=1280:720:160:0", "pad=1000:480:200:0", "crop=686:160:26:0,scale=500:160",
        "yadif=1:1", "fps=60000/1001", "setfield=bff,separatefields,pad=720:82"}) {
    INFO(filters);
    const Received got = receive(encode(box, raw, kTopRows, fmt::format("-vf {}{}", filters, kUpload)));
    CHECK(got.captions() == Strings{"ALL ABOARD", "FOR THE ISLAND"});
    CHECK(got.captions(decoder::Service::cc3) == Strings{"TODOS A BORDO"});
  }
}

TEST_CASE("what editing has destroyed is named, and nothing is made of what is left", "[video]") {
  const Sandbox box;
  const Received cropped =
      receive(encode(box, pictures(sailing(), kTopRows, 1), kTopRows, "-c:v ffv1 -vf crop=720:160:0:2"));
  CHECK(cropped.warns("may be line 284"));
  CHECK(cropped.captions(decoder::Service::cc3) == Strings{"TODOS A BORDO"});
  const std::string lone = pictures(sailing(false), kTopRows, 1);
  CHECK(receive(encode(box, lone, kTopRows, std::string("-vf yadif=0:1") + kUpload)).fields ==
        sailing(false));
  CHECK(receive(encode(box, lone, kTopRows, std::string("-vf yadif=0:0") + kUpload))
            .warns("interlaced master"));
  const Received film = receive(encode(box, lone, kTopRows, "-c:v ffv1 -vf fps=24000/1001"));
  CHECK(film.warns("23.976 pictures a second"));
  CHECK(std::abs(std::ssize(film.fields) - std::ssize(sailing())) <= 2);
}

TEST_CASE("a field that deinterlacing has guessed is named, and one that was never there is not", "[video]") {
  const Sandbox box;
  const std::string raw = pictures(sailing(), kTopRows, 1);
  for (const char* filters :
       {"yadif=0:1", "yadif=2:1", "bwdif=0:1", "pad=720:488,field=bottom,setfield=prog"}) {
    INFO(filters);
    const Received got = receive(encode(box, raw, kTopRows, fmt::format("-vf {}{}", filters, kUpload)));
    CHECK(got.captions() == Strings{"ALL ABOARD", "FOR THE ISLAND"});
    CHECK(got.captions(decoder::Service::cc3).empty());
    CHECK(got.warns("only one field's waveform"));
  }
  CHECK(receive(encode(box, raw, kTopRows, kUpload)).result.notices.empty());
  CHECK(
      receive(encode(box, pictures(sailing(false), kTopRows, 1), kTopRows, kUpload)).result.notices.empty());
}

TEST_CASE("a picture stored twice gives its pairs once, and a field that slips once is read", "[video]") {
  const Sandbox box;
  constexpr std::size_t kSize = std::size_t{kTopRows} * kRowSamples;
  std::string raw = pictures(sailing(), kTopRows, 1);
  const auto row = [&](std::size_t number) {
    return raw.begin() + static_cast<std::ptrdiff_t>(21 * kSize + number * kRowSamples);
  };
  std::swap_ranges(row(1), row(2), row(3));
  CHECK(receive(encode(box, raw, kTopRows)).fields == sailing());
  raw.insert(23 * kSize, raw.substr(22 * kSize, kSize));
  const Received got = receive(encode(box, raw, kTopRows));
  CHECK(got.captions() == Strings{"ALL ABOARD", "FOR THE ISLAND"});
  CHECK(got.warns("repeated"));
}

TEST_CASE("a service on the lines above is not taken for captions", "[video]") {
  const Sandbox box;
  CHECK(!receive(encode(box, pictures(random_fields(14), 512, 8), 512)).result.has_signal());
}

TEST_CASE("subtitles follow a file's own clock and timecode", "[video]") {
  const Sandbox box;
  const Words sent = interleave(pop_on("LATE") + words("142c"), {}, 292, 2);
  encode(box, pictures(sent, kTopRows, 1), kTopRows,
         "-vf crop=720:8:0:0,setpts=N/30/TB -r 30 -c:v v210 -timecode 01:00:00:00", "a.mov");
  CHECK(receive(box.path("a.mov")).fields == sent);
  CHECK(has(box.must("line21 decode a.mov --strict"), "00:00:10,000 -->"));
  CHECK(has(box.must("line21 decode a.mov --start-timecode source --to scc"), "01:00:09:22\t9420"));
}

TEST_CASE("only the top of a master is decoded, in any part of it", "[video]") {
  const Sandbox box;
  const Words sent = random_fields(6);
  const std::string raw = pictures(sent, 486, 1);
  for (const auto& [how, name] : {std::pair("-c:v ffv1 -level 3 -slices 16 -g 1", "a.mkv"),
                                  {"-c:v ffv1 -level 3 -slices 24 -slicecrc 0", "a.avi"},
                                  {"-c:v v210", "a.mov"},
                                  {"-c:v v210", "b.avi"},
                                  {"-c:v prores -flags +ildct", "b.mov"}}) {
    INFO(how);
    const Received got = receive(encode(box, raw, 486, how, name));
    CHECK(got.fields == sent);
    CHECK(has(got.result.info.details.at(1), "only the top"));
  }
}

TEST_CASE("FFV1's short cut follows rows that move, and gives way to pictures that are not key pictures",
          "[video]") {
  const Sandbox box;
  const Words part = random_fields(20);
  const std::string raw =
      pictures(part, kTopRows, 1) + pictures(part, kTopRows, 20) + pictures(part, kTopRows, 1);
  for (const char* how :
       {"-level 1 -g 1", "-level 1 -coder 1 -g 1 -pix_fmt bgr0",
        "-level 3 -slices 4 -coder 1 -g 1 -pix_fmt yuv420p", "-level 3 -slices 6 -g 1 -pix_fmt yuv422p10le",
        "-level 3 -slices 4 -g 7", "-level 1 -g 7"}) {
    INFO(how);
    const std::string path = encode(box, raw, kTopRows, fmt::format("-c:v ffv1 {}", how));
    for (const int threads : {1, 3}) {
      const Received got = receive(path, kOnDisk, {.threads = threads});
      CHECK(got.fields == part + part + part);
      CHECK(got.result.info.notices.empty());
    }
  }
  encode(box, raw, kTopRows, "-c:v ffv1 -level 3 -slices 4 -g 1", "keys.mkv");
  encode(box, raw, kTopRows, "-c:v ffv1 -level 3 -slices 4 -g 7", "groups.mkv");
  box.write("list", "file keys.mkv\nfile groups.mkv\n");
  box.must("ffmpeg -v error -f concat -i list -c copy both.mkv");
  CHECK(receive(box.path("both.mkv")).fields == part + part + part + part + part + part);
}

TEST_CASE("a damaged slice of FFV1 is reported in its place, and repeats no pair", "[video]") {
  const Sandbox box;
  const Words sent = random_fields(150);
  encode(box, pictures(sent, kTopRows, 1), kTopRows, "-c:v ffv1 -level 3 -slices 4 -coder 1 -g 1", "a.avi");
  std::string file = box.read("a.avi");
  file.at(std::stoul(box.must("ffprobe -v error -show_entries packet=pos -of csv=p=0 a.avi | sed -n 121p")) +
          40) ^= 1;
  const Received got = receive("a.avi", file);
  CHECK(count_wrong(got.fields, sent) <= 2);
  CHECK(got.fields.at(240) != sent[238]);
  const Notice& notice = got.result.info.notices.at(0);
  CHECK(notice.code == NoticeCode::file_damaged);
  CHECK(std::abs(notice.frames.value_or(FrameRange()).first - 120) <= 1);
}

TEST_CASE("an AVI that is stored bottom up is read, also if it starts black", "[video]") {
  const Sandbox box;
  const Words sent = words("- -") + random_fields(6);
  const std::string raw =
      std::string(std::size_t{486} * kRowSamples, 16) + pictures(random_fields(6), 486, 1);
  CHECK(receive(encode(box, raw, 486, "-vf vflip -c:v rawvideo -pix_fmt bgr24 -flipped_raw_rgb 1", "a.avi"))
            .fields == sent);
}

TEST_CASE("a video decoder that dies, and a file that is cut short, are not taken for the whole", "[video]") {
  const Sandbox box;
  encode(box, pictures(sailing(), kTopRows, 1), kTopRows);
  box.must(
      "ffmpeg -v error -stream_loop 99 -i a.mkv -c copy long.mkv && head -c $(($(wc -c < a.mkv) / 2)) a.mkv "
      "> cut.mkv && mkfifo full");
  CHECK(receive(box.path("cut.mkv")).result.notices.at(0).code == NoticeCode::file_damaged);
  // The table fills a pipe that is not read until the helper has been killed.
  const Run run = box.run(
      R"(line21 decode long.mkv --to pairs -o full -o out.srt & job=$!; exec 3< full; head -c 1 <&3 > /dev/null
                             kill -KILL $(cat /proc/$job/task/*/children); cat <&3 > /dev/null; wait $job)");
  CHECK(run.status == 2);
  CHECK(has(run.err, "decoder died"));
  CHECK(has(box.read("out.partial.srt"), "ALL ABOARD"));
}

}  // namespace line21::test
