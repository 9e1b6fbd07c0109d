#include <fmt/format.h>

#include <cstdlib>

#include "apps/cli/commands/command.h"
#include "apps/cli/options/output_options.h"
#include "apps/engine/wording/summary.h"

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
      : Command({"merge", "Decode several captures of a programme as one, on the first one's frames",
                 "  line21 merge first.flac second.flac -o tape.srt",
                 "Two or more captures or files of byte pairs, the best first", true, 2}) {
    output_.add_to(options_);
    add_decoding_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    if (job_.inputs.size() < help().least_inputs || job_.inputs.size() > decoder::Merger::kMostCaptures)
      throw Problem(ProblemCode::merge_count_bad, {decoder::Merger::kMostCaptures});
    Outputs outputs = open_outputs(output_);
    const Result& result = run_job(outputs.observer());
    for (std::size_t i = 0; i < result.contributions.size(); ++i)
      front().say(fmt::format("{} (from:{}) {}", job_.inputs[i + 1].path, i + 2,
                              describe_contribution(result.contributions[i])));
    return hand_over(outputs);
  }

  OutputOptions output_;
};

}  // namespace

std::unique_ptr<Command> merge_command() { return std::make_unique<Merge>(); }

}  // namespace line21::app
