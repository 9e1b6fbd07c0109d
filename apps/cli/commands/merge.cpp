#include <fmt/format.h>

#include <cstdlib>

#include "apps/cli/options/options.h"
#include "apps/cli/options/output_options.h"
#include "apps/engine/wording/summary.h"
#include "apps/input/merged_input.h"
#include "apps/output/guard.h"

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
    std::vector<NamedInput> captures;
    captures.reserve(paths_.size());
    for (const std::string& path : paths_) captures.push_back({path, source_});
    MergedInput merged(captures, input);
    Result outcome = run_with_progress(merged, decoding_, outputs.observer(merged));
    if (const auto mismatch = merged.mismatch(); mismatch && outcome.ending == Ending::complete) {
      say("line21: " + message_of(*mismatch, {}));
      return kAnswerIsNo;
    }
    const auto& contributions = merged.contributions();
    for (std::size_t i = 0; i < contributions.size(); ++i)
      say(fmt::format("{} (from:{}) {}", paths_[i + 1], i + 2, describe_contribution(contributions[i])));
    return hand_over(outputs, outcome);
  }

 private:
  std::vector<std::string> paths_;
  OutputOptions output_;
  InputOptions source_;
  Decoding decoding_;
};

}  // namespace

std::unique_ptr<Command> merge_command() { return std::make_unique<Merge>(); }

}  // namespace line21::app
