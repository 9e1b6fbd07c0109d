// What inference and merging recover, and how seldom a pair is made of something else.

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>
#include <span>
#include <sstream>
#include <utility>

#include "dsp/synth/impairments.h"
#include "tests/bench/bench.h"

namespace line21::bench {
namespace {

constexpr int kIdle = 0x8080;

/// The programme's text as a script, at three words a second.
void write_script(const std::string& style) {
  std::istringstream text(contents(LINE21_SOURCE "/tests/bench/programme.txt"));
  std::ofstream script("programme.script");
  const std::size_t longest = style == "pop-on" ? 48 : 22;
  std::string caption;
  int words = 6;
  for (std::string word; text >> word; ++words) {
    caption += word + ' ';
    if (caption.size() > longest)
      script << fmt::format("{:.2f} CC1 {} {}\n", words / 3.0, style, std::exchange(caption, {}));
  }
}

struct Score {
  int sent = 0;
  int wrong = 0;
  int changes = 0;
  int wrong_changes = 0;

  void add(const Decoded& got, const Words& words) {
    for (std::size_t i = 0; i < words.size(); i += 2) {
      sent += words[i] != kIdle ? 1 : 0;
      wrong += got.words.at(i) != words[i] ? 1 : 0;
      changes += got.repaired[i] ? 1 : 0;
      wrong_changes += got.repaired[i] && got.words[i] != words[i] ? 1 : 0;
    }
  }
};

void measure_signal(const std::string& label, const std::string& source, int snr_db) {
  const Words sent = pairs_from("decode " + source).words;
  std::array<Score, 5> scores;
  for (int seed = 1; seed <= 3; ++seed) {
    synth(fmt::format("{} -o {}.u8 {} --snr {} --seed {}", source, seed, kShortDump, snr_db, seed));
    const std::array options = {"", "--repair", "--infer"};
    for (std::size_t k = 0; k < options.size(); ++k)
      scores[k].add(pairs_from(fmt::format("decode {}.u8 {} {}", seed, kShortDump, options[k])), sent);
  }
  scores[3].add(pairs_from(fmt::format("merge 1.u8 2.u8 3.u8 {}", kShortDump)), sent);
  scores[4].add(pairs_from(fmt::format("merge 1.u8 2.u8 {} --infer", kShortDump)), sent);
  fmt::print("| {}, {} dB |", label, snr_db);
  for (const Score& each : scores) fmt::print(" {:.2f} |", 100.0 * each.wrong / each.sent);
  fmt::print(" {} of {} |\n", scores[2].wrong_changes, scores[2].changes);
}

constexpr std::size_t kShortRow = 720;
/// Captions and something else take turns for this many fields.
constexpr std::size_t kTurnFields = 200;

/// Adds to a row of blanking and noise either a texture with the data's bandwidth, or data at twice its rate.
void draw_rival(std::span<char> row, bool double_rate, dsp::Random& random) {
  constexpr double kStepsPerIre = 1.25;
  const std::uint64_t bits = random.bits();
  std::array<double, 2> smooth{};
  for (std::size_t i = 0; i < row.size(); ++i) {
    const double us = static_cast<double>(122 + i) / 13.5;
    smooth[0] += 0.18 * (130 * random.gaussian() - smooth[0]);
    smooth[1] += 0.18 * (smooth[0] - smooth[1]);
    double ire = std::clamp(40 + smooth[1], 0.0, 100.0);
    if (double_rate && us < 29.4) continue;
    if (double_rate)
      ire =
          us < 61.1 ? 50.0 * static_cast<double>(bits >> static_cast<unsigned>((us - 29.4) / 0.993) & 1U) : 0;
    row[i] = static_cast<char>(
        static_cast<int>(std::clamp(static_cast<unsigned char>(row[i]) + kStepsPerIre * ire, 0.0, 255.0)));
  }
}

}  // namespace

void measure_recovery() {
  fmt::print(
      "| Signal | Plain | `--repair` | `--infer` | Three merged | Two merged, `--infer` | Wrong inferences "
      "|\n|---|--:|--:|--:|--:|--:|--:|\n");
  for (const std::string style : {"roll-up", "pop-on"}) {
    write_script(style);
    for (const int snr_db : {6, 7, 8, 9}) measure_signal(style, "programme.script", snr_db);
  }
  write_pairs("random.pairs", 3000);
  for (const int snr_db : {7, 9}) measure_signal("random", "random.pairs", snr_db);
}

void measure_confidence() {
  const auto captions_from = [](const std::string& arguments) {
    std::vector<std::pair<double, std::string>> found;
    std::istringstream lines(output_of(fmt::format("line21 {} --to jsonl 2>/dev/null", arguments)));
    for (std::string line; std::getline(lines, line);) {
      const auto event = nlohmann::json::parse(line);
      if (event["type"] == "caption") found.emplace_back(event["confidence"], event["text"]);
    }
    std::ranges::stable_sort(found, {}, &decltype(found)::value_type::first);
    return found;
  };
  fmt::print(
      "| Signal | Read with | Captions | Wrong | Foreseen | Wrong in the lowest quarter "
      "|\n|---|---|--:|--:|--:|--:|\n");
  for (const std::string style : {"roll-up", "pop-on"}) {
    write_script(style);
    std::set<std::string> sent;
    for (const auto& [confidence, text] : captions_from("decode programme.script")) sent.insert(text);
    for (const auto& [snr_db, option] :
         {std::pair(9, "--repair"), {11, ""}, {9, "--infer"}, {7, "--infer"}}) {
      std::size_t count = 0;
      std::array<int, 2> wrong{};
      double foreseen = 0;
      for (int seed = 1; seed <= 5; ++seed) {
        synth(fmt::format("programme.script -o a.u8 {} --snr {} --seed {}", kShortDump, snr_db, seed));
        const auto got = captions_from(fmt::format("decode a.u8 {} {}", kShortDump, option));
        count += got.size();
        for (std::size_t i = 0; i < got.size(); ++i) {
          foreseen += 1 - got[i].first;
          wrong[4 * i < got.size() ? 0 : 1] += sent.contains(got[i].second) ? 0 : 1;
        }
      }
      fmt::print("| {}, {} dB | {} | {} | {} | {:.0f} | {} |\n", style, snr_db,
                 *option == 0 ? "Plain" : fmt::format("`{}`", option), count, wrong[0] + wrong[1], foreseen,
                 wrong[0]);
    }
  }
}

void measure_false_pairs() {
  constexpr std::size_t kFrames = 2000;
  const Words sent = write_pairs("sent.pairs", kFrames);
  write_pairs("blank.pairs", kFrames, 0);
  fmt::print("| Between the captions | SNR | False pairs | Caption lines missed |\n|---|--:|--:|--:|\n");
  dsp::Random random(2);
  for (const bool double_rate : {false, true}) {
    for (const int snr_db : {35, 20, 12}) {
      synth(fmt::format("sent.pairs -o sent.u8 {} --snr {}", kShortDump, snr_db));
      synth(fmt::format("blank.pairs -o blank.u8 {} --snr {}", kShortDump, snr_db));
      const std::string captions = contents("sent.u8");
      const std::string blank = contents("blank.u8");
      const std::size_t turns = double_rate ? 250 : 2000;
      const std::size_t kept = double_rate ? 275 : 0;  // The run-in and the start bits.
      std::ofstream file("turns.u8", std::ios::binary);
      for (std::size_t turn = 0; turn < turns; ++turn) {
        const std::size_t first = turn * kTurnFields % sent.size() * kShortRow;
        std::string rows = blank.substr(first, kTurnFields * kShortRow);
        for (std::size_t at = 0; at < rows.size(); at += kShortRow) {
          rows.replace(at, kept, captions, first + at, kept);
          draw_rival(std::span(rows).subspan(at, kShortRow), double_rate, random);
        }
        file << captions.substr(first, rows.size()) << rows;
      }
      file.close();
      const Words got = pairs_from(fmt::format("decode turns.u8 {}", kShortDump)).words;
      std::array<int, 2> wrong{};
      for (std::size_t i = 0; i < got.size(); ++i)
        wrong[i / kTurnFields % 2] += (got[i] == kAbsent) == (i / kTurnFields % 2 == 0) ? 1 : 0;
      fmt::print("| {} | {} dB | {} in {} | {} |\n", double_rate ? "Double-rate data" : "Texture", snr_db,
                 wrong[1], got.size() / 2, wrong[0]);
    }
  }
}

}  // namespace line21::bench
