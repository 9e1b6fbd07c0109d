// Measures what docs/performance.md reports. Run by scripts/bench in a scratch folder, with line21 on PATH.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>
#include <cmath>
#include <fstream>
#include <sstream>

#include "apps/report/plot.h"
#include "dsp/math/statistics.h"
#include "dsp/pair.h"
#include "dsp/synth/impairments.h"
#include "tests/bench/peers.h"

namespace line21::bench {
namespace {

constexpr const char* kDump = "--lines 21,284 --line-length 1440 --line-offset 244 --rate 27M";

/// Random printable pairs, written as a pairs table.
Words write_pairs(const std::string& path, int frames) {
  dsp::Random random(1);
  Words words;
  std::ofstream file(path);
  for (int index = 0; index < 2 * frames; ++index) {
    const std::uint64_t bits = random.bits();
    words.push_back(with_parity(0x20 + static_cast<int>(bits % 96)) << 8 |
                    with_parity(0x20 + static_cast<int>(bits / 96 % 96)));
    file << fmt::format("{}\t{}\t{}\t{:04x}\tok\n", index / 2, index % 2 + 1, home_line(index % 2 + 1),
                        words.back());
  }
  return words;
}

struct Decoded {
  Words words;
  std::vector<bool> repaired;
};

Decoded slice_with_line21(const std::string& path, const std::string& options) {
  std::istringstream table(
      output_of(fmt::format("line21 decode {} {} {} --to pairs 2>/dev/null", path, kDump, options)));
  Decoded decoded;
  std::string line;
  for (std::getline(table, line); std::getline(table, line);) {
    std::array<std::string, 5> cells;
    std::istringstream(line) >> cells[0] >> cells[1] >> cells[2] >> cells[3] >> cells[4];
    decoded.words.push_back(cells[4] == "absent" ? kAbsent : std::stoi(cells[3], nullptr, 16));
    decoded.repaired.push_back(cells[4] == "repaired");
  }
  return decoded;
}

/// The percentages lost by line21, line21 --repair, libzvbi and FFmpeg. Prints them as a row of a table.
std::array<double, 4> compare(const std::string& label, const std::string& channel, const Words& sent) {
  output_of(fmt::format("line21 synth sent.pairs -o rows.u8 {} {} 2>/dev/null", kDump, channel));
  const Decoded mended = slice_with_line21("rows.u8", "--repair");
  const std::array results = {slice_with_line21("rows.u8", "").words, mended.words,
                              slice_with_zvbi("rows.u8"), slice_with_ffmpeg("rows.u8")};
  std::array<double, 4> lost{};
  int repairs = 0;
  int wrong_repairs = 0;
  for (std::size_t i = 0; i < sent.size(); ++i) {
    for (std::size_t k = 0; k < lost.size(); ++k)
      lost[k] += results[k].at(i) != sent[i] ? 100 / static_cast<double>(sent.size()) : 0;
    repairs += mended.repaired[i] ? 1 : 0;
    wrong_repairs += mended.repaired[i] && mended.words[i] != sent[i] ? 1 : 0;
  }
  fmt::print("| {} | {:.2f} | {} of {} |\n", label, fmt::join(lost, " | "), wrong_repairs, repairs);
  return lost;
}

void draw_curves(const std::array<std::vector<app::Point>, 4>& curves) {
  constexpr std::array kNames = {"line21", "line21 --repair", "libzvbi", "FFmpeg"};
  app::Plot plot("Pairs lost against SNR", 720, 360, {5, 25, "SNR, dB"}, {-2, 2, ""}, 60);
  for (int decade = -2; decade <= 2; ++decade) {
    const double y = decade;
    plot.path(std::array{app::Point{5, y}, app::Point{25, y}}, decade == 0 ? "limit" : "grid");
    plot.text({4.8, y}, fmt::format("{:g} %", std::pow(10, y)), "end");
  }
  plot.text({5.3, -1.85}, "pairs lost", "");
  for (std::size_t k = 0; k < curves.size(); ++k) {
    plot.path(curves[k], fmt::format("curve{}", k));
    const double y = 1.85 - 0.2 * static_cast<double>(k);
    plot.path(std::array{app::Point{20, y}, app::Point{21, y}}, fmt::format("curve{}", k));
    plot.text({21.2, y}, kNames[k], "");
  }
  std::string svg = plot.svg();
  svg.insert(svg.find('>') + 1,
             "<style>text{font:12px "
             "sans-serif;fill:#444}polyline{fill:none;stroke-width:2}.grid{stroke:#e4e4e4;stroke-width:1}."
             "middle{text-"
             "anchor:middle}"
             ".end{text-anchor:end}.limit{stroke:#888;stroke-width:1}.curve0,.curve1{stroke:#174ea6}.curve1{"
             "stroke-dasharray:6 4}"
             ".curve2{stroke:#d68910}.curve3{stroke:#c0392b}</style><rect width=\"720\" height=\"360\" "
             "fill=\"white\"/>");
  std::ofstream("loss.svg") << svg.insert(4, " xmlns=\"http://www.w3.org/2000/svg\"");
}

void measure_sensitivity() {
  const Words sent = write_pairs("sent.pairs", 10000);
  fmt::print(
      "| Signal | line21 | `--repair` | libzvbi | FFmpeg | Wrong repairs |\n|---|--:|--:|--:|--:|--:|\n");
  std::array<std::vector<app::Point>, 4> curves;
  for (const int snr_db : {6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 18, 20, 22, 24}) {
    const auto lost = compare(fmt::format("{} dB", snr_db), fmt::format("--snr {}", snr_db), sent);
    for (std::size_t k = 0; k < lost.size(); ++k) {
      if (curves[k].empty() || curves[k].back().y > -2)
        curves[k].push_back({1.0 * snr_db, std::log10(std::max(lost[k], 0.01))});
    }
  }
  draw_curves(curves);
  for (const char* channel :
       {"--snr 20 --ghost 2:0.7", "--snr 20 --ghost 1.2:-0.55", "--snr 20 --ghost 8:-0.7",
        "--snr 20 --ghost 3.9:0.5 --ghost 1.4:-0.4", "--snr 17 --bandwidth 450k --jitter-us 0.25",
        "--snr 24 --high-ire 15", "--snr 24 --run-in-cycles 3", "--snr 24 --d-us 2.026"}) {
    compare(fmt::format("`{}`", channel), channel, sent);
  }
}

double seconds(const std::string& command) {
  const auto start = std::chrono::steady_clock::now();
  output_of("exec " + command + " >/dev/null 2>&1");
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Prints the medians of nine alternating runs, after one of each to fill the cache.
void race(const std::string& label, const std::string& ours, const std::string& name,
          const std::string& baseline) {
  std::array<std::vector<float>, 2> times;
  for (int run = 0; run <= 9; ++run) {
    const std::array taken = {seconds(ours), seconds(baseline)};
    for (std::size_t k = 0; k < 2 && run > 0; ++k) times[k].push_back(static_cast<float>(taken[k]));
  }
  const std::array medians = {dsp::median(times[0]), dsp::median(times[1])};
  fmt::print("| {} | {:.0f} ms | {} | {:.0f} ms | {:.1f} |\n", label, 1e3 * medians[0], name,
             1e3 * medians[1], medians[1] / medians[0]);
}

void measure_speed(const std::string& self) {
  write_pairs("second.pairs", 30);
  write_pairs("minute.pairs", 2000);
  write_pairs("clip.pairs", 180);
  output_of(fmt::format(
      "exec 2>/dev/null; line21 synth second.pairs -o second.u8 --rate 8fsc --snr 40; line21 synth "
      "clip.pairs -o clip.flac --rate 8fsc --snr 40;"
      "line21 synth minute.pairs -o minute.u8 {} --snr 35; for i in $(seq 100); do cat second.u8; done > "
      "long.u8;"
      "for i in $(seq 108); do cat minute.u8; done > hours.u8; head -c 286363636 /dev/urandom > noise.u8",
      kDump));
  const std::string hours = fmt::format("hours.u8 {}", kDump);
  fmt::print("\n| Input | line21 | Beside | Its time | Ratio |\n|---|--:|---|--:|--:|\n");
  race("100 s of 8-bit composite at 28.6 MS/s", "line21 decode long.u8 --to scc", "`dd`",
       "dd if=long.u8 of=/dev/null bs=256K");
  race("6 s of the same as FLAC", "line21 decode clip.flac --to scc", "`flac -t`", "flac -s -t clip.flac");
  race("2 h of lines at 27 MS/s", "line21 decode " + hours + " --to scc", "libzvbi", self + " hours.u8");
  race("The composite, decoded", "line21 decode long.u8", "`line21 check`", "line21 check long.u8");
  race("The lines, decoded", "line21 decode " + hours, "`line21 check`", "line21 check " + hours);
  std::vector<float> starts(21);
  for (float& start : starts) start = static_cast<float>(seconds("line21 --version"));
  fmt::print("\nStart-up: {:.1f} ms. Noise at 28.6 MS/s is searched at {:.0f} times real time.\n",
             1e3 * dsp::median(starts), 10 / seconds("line21 decode noise.u8"));
  for (const std::string& input : {std::string("long.u8"), std::string("clip.flac"), hours,
                                   std::string("- --sample-format u8 < <(cat long.u8)")}) {
    fmt::print(
        "Peak memory, {}: {}", input.substr(0, input.find(' ')),
        output_of(fmt::format(
            "bash -c '/usr/bin/time -f \"%M kB\" line21 decode {} 2>&1 >/dev/null | tail -n 1'", input)));
  }
}

}  // namespace
}  // namespace line21::bench

/// With a file, this is libzvbi's entry in the race.
int main(int argc, char** argv) try {
  if (argc == 2) return line21::bench::slice_with_zvbi(argv[1]).empty() ? 1 : 0;
  line21::bench::measure_sensitivity();
  line21::bench::measure_speed(std::string("'") + argv[0] + "'");
  return 0;
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "bench: %s\n", error.what()));
  return 1;
}
