#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "apps/commands/output_options.h"
#include "apps/input/merged_input.h"
#include "apps/options.h"
#include "apps/output/guard.h"
#include "apps/output/summary.h"

namespace line21::app {
namespace {

std::string describe_contribution(const decoder::Contribution& each) {
  const decoder::Offset offset = each.first_offset.value_or(decoder::Offset());
  const std::int64_t frames = offset.fields >> 1;
  return fmt::format("begins {} {}{}; matched in {}, mended {}, disputed {}",
                     counted(std::abs(frames), "frame"), frames > 0 ? "earlier" : "later",
                     offset.fields % 2 != 0 ? ", with its fields reversed" : "",
                     counted(each.aligned_frames, "frame"), counted(each.mended, "pair"), each.disputed);
}

class Merge : public Command {
 public:
  Merge()
      : Command("merge", "Decode several captures of a programme as one, on the first one's frames",
                "  line21 merge first.flac second.flac -o tape.srt") {
    options = {{"INPUT", "FILE", "Two or more captures or files of byte pairs, the best first",
                [this](const std::string& text) { paths_.push_back(text); }, true, true}};
    output_.add_to(options);
    add_decoding_options(options, decoding_);
    add_input_options(options, source_);
  }

  int run() override {
    if (paths_.size() < 2 || paths_.size() > decoder::Merger::kMostCaptures)
      throw std::runtime_error("merge takes from 2 to 32 captures; for one, use 'line21 decode'");
    const std::vector<OutputRequest> wanted = output_.requests();
    for (const std::string& path : paths_) require_distinct(path, output_paths(wanted, output_.choice()));
    Outputs outputs(wanted, output_.choice());
    MergedInput merged(open_all(), paths_);
    input = paths_[0];
    Outcome outcome = run_with_progress(merged, decoding_, outputs.listeners(merged));
    const auto& contributions = merged.contributions();
    for (std::size_t i = 0; i < contributions.size() && outcome.ending == Ending::complete; ++i) {
      if (contributions[i].same_programme) continue;
      say(
          fmt::format("line21: {} does not carry the same programme as {}, or is over 30 minutes apart from "
                      "it, or they share too little text to tell; no file was written. Decode them apart",
                      paths_[i + 1], paths_[0]));
      return kAnswerIsNo;
    }
    for (std::size_t i = 0; i < contributions.size(); ++i)
      say(fmt::format("{} (from:{}) {}", paths_[i + 1], i + 2, describe_contribution(contributions[i])));
    return hand_over(outputs, outcome);
  }

 private:
  std::vector<std::unique_ptr<Input>> open_all() {
    std::vector<std::unique_ptr<Input>> inputs;
    InputOptions each = source_;
    for (const std::string& path : paths_) {
      input = path;
      inputs.push_back(open_input(path, each));
      // The others are read from where they could first match, on their own frame numbers.
      constexpr std::int64_t kReach = decoder::Aligner::kReachFrames;
      each.piece = Piece::of_frames(std::max<std::int64_t>(0, source_.piece.first_frame() - kReach), 0);
      each.piece.duration_ticks.reset();
    }
    return inputs;
  }

  std::vector<std::string> paths_;
  OutputOptions output_;
  InputOptions source_;
  DecodeOptions decoding_;
};

}  // namespace

std::unique_ptr<Command> merge_command() { return std::make_unique<Merge>(); }

}  // namespace line21::app
