// Pairs lost against noise and distortion, beside the other slicers.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <fstream>

#include "apps/report/plot.h"
#include "tests/bench/bench.h"

namespace line21::bench {
namespace {

/// The percentages lost by line21, line21 --repair, libzvbi and FFmpeg. Prints them as a row of a table.
std::array<double, 4> compare(const std::string& label, const std::string& channel, const Words& sent) {
  synth(fmt::format("sent.pairs -o rows.u8 {} {}", kDump, channel));
  const std::string decode = fmt::format("decode rows.u8 {}", kDump);
  const Decoded mended = pairs_from(decode + " --repair");
  const std::array results = {pairs_from(decode).words, mended.words, slice_with_zvbi("rows.u8"),
                              slice_with_ffmpeg("rows.u8")};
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

}  // namespace

void measure_sensitivity() {
  const Words sent = write_pairs("sent.pairs", 5000);
  fmt::print(
      "| Signal | line21 | `--repair` | libzvbi | FFmpeg | Wrong repairs |\n|---|--:|--:|--:|--:|--:|\n");
  std::array<std::vector<app::Point>, 4> curves;
  for (const int snr_db : {6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 22}) {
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

}  // namespace line21::bench
