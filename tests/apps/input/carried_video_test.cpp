// Video files that carry their pairs as data, as FFmpeg writes and copies them.
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace std::string_literals;

const Strings kHarbourCaptions = {"ALL ABOARD", "FOR THE ISLAND"};

Words harbour() {
  return interleave(pop_on(kHarbourCaptions[0]) + pop_on(kHarbourCaptions[1]), pop_on("TODOS A BORDO", 2), 14,
                    4);
}

std::string two_bytes(int word) { return {static_cast<char>(word >> 8), static_cast<char>(word)}; }

/// Writes plain.m2v, and a.m2v, which also has A/53 user data with `more` triplets after each frame's pairs.
void write_mpeg2(const Sandbox& box, const Words& sent, const std::string& more = "") {
  box.must(
      fmt::format("ffmpeg -v error -y -f lavfi -i testsrc=s=160x120:r=30000/1001 -frames:v {} -c:v "
                  "mpeg2video -bf 0 plain.m2v",
                  sent.size() / 2));
  std::string stream = box.read("plain.m2v");
  for (std::size_t at = 0, field = 0; (at = stream.find("\0\0\1\1", at, 4)) != std::string::npos;
       field += 2) {
    const std::string data = "\0\0\1\xB2GA94\3"s + static_cast<char>(0x42 + more.size() / 3) + "\xFF\xFC" +
                             two_bytes(sent[field]) + '\xFD' + two_bytes(sent[field + 1]) + more + '\xFF';
    stream.insert(at, data);
    at += data.size() + 4;
  }
  box.write("a.m2v", stream);
}

}  // namespace

TEST_CASE("carried captions come through B pictures in any container", "[video]") {
  const Sandbox box;
  write_mpeg2(box, harbour());
  box.must(
      "ffmpeg -v error -i a.m2v -c:v libx264 -bf 3 a.mp4 -c:v mpeg2video -bf 2 a.vob -c:v mpeg2video -bf 2 "
      "a.avi -c:v mpeg2video -bf 2 a.mxf "
      "-c:v libx264 -bf 3 b.avi -c:v libx264 -bf 3 b.vob && ffmpeg -v error -i a.mp4 -c copy a.h264 -c copy "
      "a.ts && "
      "ffmpeg -v error -i b.avi -c copy b.mp4 && ffmpeg -v error -i a.avi -c copy a.asf");
  for (const char* name :
       {"a.m2v", "a.mp4", "a.vob", "a.h264", "a.ts", "a.avi", "a.mxf", "b.avi", "b.vob", "b.mp4", "a.asf"}) {
    INFO(name);
    Received got = receive(box.path(name));
    // Some containers' clocks run with the decoding, a picture or two ahead of the display.
    CHECK(std::erase(got.fields, kAbsent) <= 4);
    CHECK(got.fields == harbour());
    CHECK(got.result.notices.empty());
  }
}

TEST_CASE("the programme with captions is read, and followed to a new PID", "[video]") {
  const Sandbox box;
  write_mpeg2(box, harbour());
  box.must(
      "ffmpeg -v error -i plain.m2v -i a.m2v -map 0 -map 1 -c:v mpeg2video -program program_num=3:st=0 "
      "-program program_num=7:st=1 two.ts");
  const Received got = receive(box.path("two.ts"));
  CHECK(got.captions() == kHarbourCaptions);
  CHECK(got.warns("programme 7 was read; the file also has 3"));
  CHECK(box.run("line21 decode two.ts --program 3").status == 1);
  CHECK(box.run("line21 decode two.ts --program 4").status == 2);

  box.must(
      "ffmpeg -v error -i a.m2v -c:v mpeg2video first.ts -c:v mpeg2video -output_ts_offset 2 "
      "-mpegts_start_pid 0x200 -tables_version 1 moved.ts "
      "-c:v mpeg2video -output_ts_offset 2 -mpegts_start_pid 0x200 -tables_version 1 -mpegts_service_id 9 "
      "-mpegts_pmt_start_pid 0x1200 other.ts");
  CHECK(receive("a.ts", box.read("first.ts") + box.read("moved.ts")).captions().size() == 4);
  CHECK(receive("a.ts", box.read("first.ts") + box.read("other.ts")).warns("9"));
}

TEST_CASE("a transport stream that changes its coding is not taken for whole", "[video]") {
  const Sandbox box;
  write_mpeg2(box, harbour());
  box.must(
      "ffmpeg -v error -i a.m2v -c:v mpeg2video first.ts -vf noise=alls=30:allf=t -c:v libx264 -crf 10 "
      "-output_ts_offset 2 -tables_version 1 second.ts");
  CHECK(
      receive("a.ts", box.read("first.ts") + box.read("second.ts")).warns("cannot be followed past frame 4"));
}

TEST_CASE("parts in different containers are all read", "[video]") {
  const Sandbox box;
  write_mpeg2(box, harbour());
  box.must(
      "ffmpeg -v error -i a.m2v -c:v libx264 a.mp4 -c:v mpeg2video a.ts -c:v mpeg2video -bf 2 a.vob && cp "
      "a.vob b.vob");
  box.must("line21 decode --join a.mp4 a.ts a.vob b.vob -o all.pairs");
  CHECK(receive(box.path("all.pairs")).fields == harbour() + harbour() + harbour() + harbour());
}

TEST_CASE("a recording that starts long before a key picture is read", "[video]") {
  const Sandbox box;
  write_mpeg2(box, Words(400, kNull) + harbour());
  box.must("ffmpeg -v error -i a.m2v -c:v libx264 -preset ultrafast -x264-params keyint=190:scenecut=0 a.ts");
  const std::string whole = box.read("a.ts");
  CHECK(receive("a.ts", whole.substr(whole.size() / 1880 * 188)).captions() == kHarbourCaptions);
}

TEST_CASE("padding takes no time, and CEA-708 alone is named", "[video]") {
  const Sandbox box;
  write_mpeg2(box, harbour(), "\xFC\x80\x80\xFD\x80\x80");
  const Received padded = receive(box.path("a.m2v"));
  const auto last_start = [](const Received& got) { return got.all<decoder::Caption>().back().start_frame; };
  CHECK(std::abs(last_start(padded) - last_start(decode(harbour()))) <= 1);
  write_mpeg2(box, Words(60, kNull), "\xFF\x02\x21\xFE\x41\x42");
  CHECK(receive(box.path("a.m2v")).warns("CEA-708"));
}

TEST_CASE("a QuickTime c708 track gives its line 21 pairs", "[video]") {
  const Sandbox box;
  const Words sent = harbour();
  // FFmpeg cannot write such a track, so it is written as pictures of 27 bytes, and then renamed.
  std::string samples;
  for (std::size_t field = 0; field < sent.size(); field += 2) {
    samples +=
        "\0\0\0\x1B"
        "ccdp\x96\x69\x12\x4F\x43\0\0\x72\xE2\xFC"s +
        two_bytes(sent[field]) + '\xFD' + two_bytes(sent[field + 1]) + "\x74\0\0\0"s;
  }
  box.write("samples", samples);
  box.must("ffmpeg -v error -f rawvideo -pix_fmt rgb24 -s 9x1 -r 30000/1001 -i samples -c copy a.mov");
  std::string file = box.read("a.mov");
  file.replace(file.rfind("mhlrvide"), 8, "mhlrclcp");
  file.replace(file.rfind("raw "), 4, "c708");
  CHECK(receive("a.mov", file).fields == sent);
}

TEST_CASE("an MXF 436M track gives its packets' pairs, or those of its sampled lines", "[video]") {
  const Sandbox box;
  const Words sent = harbour();
  const auto item = [](int line, char coding, std::string samples) {
    const std::string head = two_bytes(line) + '\1' + coding + two_bytes(static_cast<int>(samples.size()));
    samples.resize((samples.size() + 3) / 4 * 4);
    return head + "\0\0"s + two_bytes(static_cast<int>(samples.size())) + "\0\0\0\1"s + samples;
  };
  const auto master = [&](const std::function<std::string(std::size_t)>& item_of_field) {
    std::string elements;
    for (std::size_t field = 0; field < sent.size(); field += 2) {
      elements += "\0\2"s + item_of_field(field) + item_of_field(field + 1);
      elements.resize((field / 2 + 1) * 2048);  // So that none straddles FFmpeg's buffer.
    }
    box.write("elements", elements);
    box.must(
        fmt::format("ffmpeg -v error -y -i plain.m2v -f data -raw_packet_size {} -i "
                    "elements -map 0 -map 1 "
                    "-c:v mpeg2video -c:d copy "
                    "-bsf:d setts=ts=N*1001/30000/TB -metadata:s:d data_type=vbi_vanc_smpte_436M a.mxf",
                    elements.size() / (sent.size() / 2)));
    return box.read("a.mxf");
  };
  write_mpeg2(box, sent);
  const auto packet = [&](std::size_t field) {
    return "\x61\2\3"s + (field % 2 == 0 ? '\x8C' : '\x0C') + two_bytes(sent[field]);
  };
  CHECK(receive("a.mxf", master([&](std::size_t field) { return item(12, 4, packet(field)); })).fields ==
        sent);
  CHECK(receive("a.mxf", master([&](std::size_t field) { return item(12, 7, packet(field)); }))
            .warns("ten bits"));

  const std::string rows = stored(transmit(sent, dump()));
  std::string file = master([&](std::size_t field) {
    return item(field % 2 == 0 ? 21 : 284, 4, rows.substr(field * kRowSamples, kRowSamples));
  });
  // FFmpeg writes only an ancillary track. A VBI track has the keys one lower: element, descriptor and
  // container.
  for (const std::string& key : {"\x17\1\2"s, "\x0D\1\1\1\1\1\x5C"s, "\x0D\1\3\1\2\x0E"s}) {
    for (std::size_t at = 0; (at = file.find(key, at)) != std::string::npos; at += key.size())
      --file[at + key.size() - 1];
  }
  const Received got = receive("a.mxf", file);

  CHECK(got.fields == sent);
  CHECK(has(got.result.info.details.at(1), "as samples"));
}

TEST_CASE("an ivtv card's sliced lines are read from its program stream", "[video]") {
  const Sandbox box;
  const Words sent = harbour();
  write_mpeg2(box, Words(sent.size(), kNull));
  box.must("ffmpeg -v error -i plain.m2v -c:v mpeg2video -muxpreload 1 -f vob plain.mpg");
  std::string file = box.read("plain.mpg");
  const std::string pack_header = file.substr(0, 14);
  const int first_pts =
      std::stoi(box.must("ffprobe -v error -show_entries stream=start_pts -of csv=p=0 plain.mpg"));
  std::string packs;
  for (std::size_t frame = 0; frame < sent.size() / 2; ++frame) {
    const int pts = first_pts + 3003 * static_cast<int>(frame);
    // Bits 15 and 33 of the mask are line 21 of each field. A line is its type, 4, and 42 bytes.
    std::string body =
        "\x84\x80\x05\x21"s + two_bytes(pts >> 14 | 1) + two_bytes(pts << 1 | 1) + "itv0\0\x80\0\0\2\0\0\0"s;
    for (const std::size_t side : {0, 1})
      body += '\4' + two_bytes(sent[2 * frame + side]) + std::string(40, '\0');
    packs.append(pack_header)
        .append("\0\0\1\xBD"s)
        .append(two_bytes(static_cast<int>(body.size())))
        .append(body);
  }
  CHECK(receive("a.mpg", file.insert(2048, packs)).fields == sent);
}

}  // namespace line21::test
