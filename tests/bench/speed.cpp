// Whole runs, each beside what a user would run instead.

#include <fmt/format.h>

#include <chrono>
#include <fstream>

#include "dsp/math/statistics.h"
#include "tests/bench/bench.h"

namespace line21::bench {
namespace {

double seconds(const std::string& command) {
  const auto start = std::chrono::steady_clock::now();
  output_of(command + " >/dev/null 2>&1 || test $? = 1");  // As for a capture with no captions.
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Prints the medians of five alternating runs, after one of each to fill the cache.
void race(const std::string& label, const std::string& ours, const std::string& name,
          const std::string& baseline, const std::string& before = "") {
  std::array<std::vector<float>, 3> times;
  for (int run = 0; run <= 5; ++run) {
    const auto timed = [&](const std::string& command) {
      if (!before.empty()) output_of(before);
      return seconds(command);
    };
    const std::array taken = {timed(ours), timed(baseline), timed(ours + " --threads 1")};
    for (std::size_t k = 0; k < times.size() && run > 0; ++k)
      times[k].push_back(static_cast<float>(taken[k]));
  }
  const std::array medians = {dsp::median(times[0]), dsp::median(times[1]), dsp::median(times[2])};
  fmt::print("| {} | {:.0f} ms | {} | {:.0f} ms | {:.1f} | {:.1f} |\n", label, 1e3 * medians[0], name,
             1e3 * medians[1], medians[1] / medians[0], medians[1] / medians[2]);
}

void repeat(const std::string& piece, int times, const std::string& whole) {
  output_of(fmt::format("for i in $(seq {}); do cat {}; done > {}", times, piece, whole));
}

void race_video() {
  const Words sent = write_pairs("second.pairs", 30);
  synth(fmt::format("second.pairs -o rows.u8 {} --snr 40", kShortDump));
  const std::string picture =
      "ffmpeg -v error -y -f lavfi -i color=gray:s=720x486:r=30000/1001,noise=alls=8:allf=t -f rawvideo "
      "-pix_fmt gray -s 720x2 "
      "-r 30000/1001 -i rows.u8 -lavfi "
      "'[1]lut=y=(val-72)*1.75+16[r];[0][r]overlay=y=1:format=yuv444:shortest=1' ";
  for (const auto& [label, name, codec] : std::vector<std::array<std::string, 3>>{
           {"FFV1, 16 slices", "a.mkv", "ffv1 -level 3 -g 1 -slices 16 -slicecrc 1 -pix_fmt yuv422p10le"},
           {"FFV1 version 1", "a.avi", "ffv1 -level 1 -g 1"},
           {"ProRes", "a.mov", "prores"},
           {"v210", "a.mov", "v210"}}) {
    output_of(
        fmt::format("{0} -c:v {1} short-{2} && ffmpeg -v error -y -stream_loop 9 -i short-{2} -c copy {2}",
                    picture, codec, name));
    race("10 s of " + label, "line21 decode --to scc " + name, "FFmpeg's `readeia608`",
         "ffmpeg -nostdin -i " + name + " -vf readeia608 -f null -");
  }

  output_of(
      "ffmpeg -v error -y -f lavfi -i testsrc2=s=1280x720:r=30000/1001 -frames:v 30 -c:v mpeg2video -b:v 8M "
      "-bf 0 plain.m2v");
  std::string stream = contents("plain.m2v");
  for (std::size_t at = 0, field = 0; (at = stream.find("\0\0\1\1", at, 4)) != std::string::npos; at += 24) {
    std::string data("\0\0\1\xB2GA94\3\x42\xFF", 11);
    for (const char marker : {'\xFC', '\xFD'}) {
      const int word = sent[field++];
      data += {marker, static_cast<char>(word >> 8), static_cast<char>(word)};
    }
    stream.insert(at, data + '\xFF');
  }
  std::ofstream("second.m2v", std::ios::binary) << stream;
  repeat("second.m2v", 30, "long.m2v");
  output_of("ffmpeg -v error -y -fflags +genpts -i long.m2v -c copy a.ts");
  race("30 s of captions in a transport stream", "line21 decode a.ts --to scc", "FFmpeg",
       "ffmpeg -nostdin -f lavfi -i 'movie=a.ts[out0+subcc]' -map s -f srt -");
}

void print_memory(const std::string& label) {
  for (const std::string input : {"long.u8", "- --sample-format u8 < <(cat long.u8)"}) {
    fmt::print(
        stderr, "Peak memory, {}, {}: {}", label, input,
        output_of(fmt::format(
            "bash -c '/usr/bin/time -f \"%M kB\" line21 decode {} 2>&1 >/dev/null | tail -n 1'", input)));
  }
}

void race_composite() {
  const std::string reading = "dd if=long.u8 of=/dev/null bs=256K";
  const std::array labels = {"no captions", "field 1 only", "both fields"};
  for (int fields = 0; fields <= 2; ++fields) {
    write_pairs("second.pairs", 30, fields);
    synth("second.pairs -o second.u8 --rate 8fsc --snr 34");
    repeat("second.u8", 100, "long.u8");
    race(fmt::format("100 s of composite, {}", labels[fields]), "line21 decode long.u8 --to scc", "`dd`",
         reading);
  }
  race("The same, not cached", "line21 decode long.u8 --to scc", "`dd`", reading,
       "sync long.u8; dd if=long.u8 iflag=nocache count=0 status=none");
  print_memory("composite");
  synth("second.pairs -o second.u8 --rate 8fsc --snr 14 --bandwidth 1M --jitter-us 0.25");
  repeat("second.u8", 100, "long.u8");
  race("100 s of composite, worn: 14 dB, 1 MHz", "line21 decode long.u8 --to scc", "`dd`", reading);
  synth("second.pairs -o second.u8 --rate 8fsc --snr 34 --fault mistracking:1-29");
  repeat("second.u8", 100, "long.u8");
  race("100 s of composite, mistracked", "line21 decode long.u8 --to scc", "`dd`", reading);
  write_pairs("clip.pairs", 90);
  synth("clip.pairs -o clip.flac --rate 8fsc --snr 34");
  race("3 s of composite as FLAC", "line21 decode clip.flac --to scc", "`flac -t`", "flac -s -t clip.flac");

  synth("second.pairs -o second.u8 --medium vhs --cnr 20");
  repeat("second.u8", 100, "long.u8");
  race("100 s of VHS FM", "line21 decode long.u8 --to scc", "`dd`", reading);
  print_memory("FM");
  synth("clip.pairs -o clip.flac --medium vhs --cnr 20");
  race("3 s of VHS FM as FLAC", "line21 decode clip.flac --to scc", "`flac -t`", "flac -s -t clip.flac");
}

void race_lines(const std::string& zvbi) {
  write_pairs("minute.pairs", 1800);
  for (const auto& [label, channel] :
       std::vector<std::array<std::string, 2>>{{"clean", "--snr 35"},
                                               {"ordinary VHS", "--snr 28 --bandwidth 2M --jitter-us 0.15"},
                                               {"14 dB", "--snr 14"},
                                               {"worn tape", "--snr 20 --bandwidth 600k --jitter-us 0.25"}}) {
    synth(fmt::format("minute.pairs -o minute.u8 {} {}", kDump, channel));
    repeat("minute.u8", 30, "long.u8");
    race("30 min of lines, " + label, fmt::format("line21 decode long.u8 {} --to scc", kDump), "libzvbi",
         zvbi + " long.u8");
  }
  synth(fmt::format("minute.pairs -o minute.u8 {} --snr 7", kDump));
  repeat("minute.u8", 5, "long.u8");
  fmt::print("\n`--infer` at 7 dB: {:.0f} times real time.\n",
             300 / seconds(fmt::format("line21 decode long.u8 {} --infer", kDump)));
}

}  // namespace

void measure_speed(const std::string& zvbi) {
  fmt::print("| Input | line21 | Beside | Its time | Ratio | On one thread |\n|---|--:|---|--:|--:|--:|\n");
  race_video();
  race_composite();
  race_lines(zvbi);
}

}  // namespace line21::bench
