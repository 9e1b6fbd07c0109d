// Whole home tapes: whether damage stays where it is, and whether every way of asking gives the same.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "dsp/synth/deck.h"
#include "tests/bench/bench.h"

namespace line21::bench {
namespace {

constexpr std::int64_t kTapeFrames = 900;
/// How far from its own frame a stretch is looked for.
constexpr std::int64_t kMostFramesLate = 60;

struct Tape {
  std::string options;
  std::vector<FrameRange> sound;
};

/// A fault of up to two seconds, after each stretch of up to four.
Tape plan_tape(std::uint64_t seed) {
  dsp::Random random(seed);
  const auto up_to = [&](std::uint64_t most) {
    return static_cast<std::int64_t>(random.bits() % (most + 1));
  };
  Tape tape{fmt::format("--seed {} --jitter-us 0.1", seed), {}};
  for (std::int64_t frame = 0;;) {
    const auto kind = static_cast<std::size_t>(up_to(dsp::TapeFault::kNames.size() - 1));
    const std::int64_t first = frame + 10 + up_to(110);
    const std::int64_t last = first + (kind == dsp::TapeFault::kEdit ? 0 : up_to(59));
    const bool ends = last + 10 >= kTapeFrames;
    tape.sound.push_back({frame, (ends ? kTapeFrames : first) - 1});
    if (ends) return tape;
    tape.options += fmt::format(" --fault {}:{}-{}", dsp::TapeFault::kNames[kind], first, last);
    frame = last + 1;
  }
}

struct TapeScore {
  int tapes = 0;
  int faults = 0;
  std::int64_t sound = 0;
  std::int64_t lost = 0;
  std::int64_t most_frames_late = 0;
  int disagreements = 0;

  /// The stretch is taken where most of it is found.
  void add(const Words& got, const Words& sent, FrameRange frames) {
    const auto right = [&](std::int64_t late) {
      std::int64_t count = 0;
      for (std::int64_t i = 2 * frames.first; i < 2 * frames.last + 2; ++i) {
        const std::int64_t at = i + 2 * late;
        count += at >= 0 && at < std::ssize(got) && got[at] == sent[i] ? 1 : 0;
      }
      return count;
    };
    std::int64_t best = 0;
    for (std::int64_t late = -kMostFramesLate; late <= kMostFramesLate; ++late) {
      if (right(late) > right(best)) best = late;
    }
    const std::int64_t fields = 2 * (frames.last + 1 - frames.first);
    sound += fields;
    lost += fields - right(best);
    most_frames_late = std::max(most_frames_late, std::abs(best));
  }
};

}  // namespace

void measure_worn_tapes() {
  const Words sent = write_pairs("tape.pairs", kTapeFrames);
  fmt::print(
      "| Tapes | Faults | Sound pairs lost | Most frames out | Pipe or threads differ "
      "|\n|---|--:|--:|--:|--:|\n");
  struct Kind {
    const char* label;
    const char* options;
    int tapes;
  };
  for (const Kind& kind : {Kind{"composite, 30 dB", "--rate 6M --snr 30", 8},
                           Kind{"composite, 16 dB and 1 MHz", "--rate 6M --snr 16 --bandwidth 1M", 8},
                           Kind{"VHS FM, carrier-to-noise 20 dB", "--rate 16M --medium vhs --cnr 20", 4}}) {
    TapeScore score;
    while (score.tapes < kind.tapes) {
      const Tape tape = plan_tape(static_cast<std::uint64_t>(++score.tapes));
      synth(fmt::format("tape.pairs -o tape.u8 {} {}", kind.options, tape.options));
      const Words got = pairs_from("decode tape.u8 --threads 4").words;
      score.faults += static_cast<int>(tape.sound.size()) - 1;
      for (const FrameRange frames : tape.sound) score.add(got, sent, frames);
      const std::string table = output_of("line21 decode tape.u8 --threads 4 --to pairs 2>/dev/null");
      score.disagreements +=
          table != output_of("cat tape.u8 | line21 decode - --to pairs 2>/dev/null") ? 1 : 0;
      output_of("rm tape.u8");
    }
    fmt::print("| {} of {} | {} | {} in {} | {} | {} |\n", score.tapes, kind.label, score.faults, score.lost,
               score.sound, score.most_frames_late, score.disagreements);
  }
}

}  // namespace line21::bench
