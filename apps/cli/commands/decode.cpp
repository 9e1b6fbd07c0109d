#include "apps/batch/batch.h"
#include "apps/cli/options/options.h"
#include "apps/cli/options/output_options.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/guard.h"

namespace line21::app {
namespace {

class Decode : public Command {
 public:
  Decode()
      : Command("decode", "Write the captions, Text, XDS or byte pairs that a capture carries",
                "  line21 decode tape.raw -o tape.srt -o tape.pairs\n  line21 decode *.flac --output-dir "
                "captions --to srt,scc") {
    options = {{"INPUT", "FILE", "Captures or files of byte pairs; - is standard input",
                [this](const std::string& text) { job_.inputs.push_back(text); }, true, true}};
    output_.add_to(options);
    const Options batch = {
        {"--output-dir", "DIR", "Decode each input into this folder, and keep a manifest there",
         [this](const std::string& text) { job_.folder = text; }},
        {"-j,--jobs", "N", "Inputs to decode at once; by default one for each core",
         [this](const std::string& text) { job_.jobs = parse_integer(text, 1, 256); }},
        flag("--check", "In a batch, record the Table 2 verdict", job_.check),
        profile_option(job_.profile),
        flag("--checksum-input", "In a batch, record each input's SHA-256, which means reading all of it",
             job_.checksum_input)};
    options.insert(options.end(), batch.begin(), batch.end());
    add_decoding_options(options, job_.decoding);
    add_input_options(options, job_.input);
    // A batch redoes a file when any option that shapes its output has changed.
    for (Option& option : options) {
      if (option.names == "INPUT" || option.names == "--output-dir" || option.names == "-j,--jobs" ||
          option.names == "--threads")
        continue;
      option.take = [this, names = option.names, take = option.take](const std::string& text) {
        job_.settings.push_back(names);
        if (!text.empty()) job_.settings.back().append(1, '=').append(text);
        take(text);
      };
    }
  }

  int run() override {
    job_.choice = output_.choice();

    if (!job_.folder.empty()) {
      if (!output_.paths.empty())
        throw std::runtime_error(
            "-o and --output-dir do not go together; choose the batch's formats with --to");
      job_.formats = output_.formats;
      if (job_.formats.empty()) job_.formats = {decoder::find_output_format("srt")};
      job_.strict = strict;
      return run_batch(job_);
    }
    if (job_.check || job_.checksum_input)
      throw std::runtime_error(
          "--check and --checksum-input add to a batch's manifest; give --output-dir, or use 'line21 "
          "report'");
    if (job_.inputs.size() > 1)
      throw std::runtime_error("several inputs need --output-dir DIR, so that each has its own output");
    const std::vector<OutputRequest> wanted = output_.requests();
    require_distinct(job_.inputs[0], output_paths(wanted, job_.choice));
    Outputs outputs(wanted, job_.choice);
    input = job_.inputs[0];
    const auto source = open_input(input, job_.input);
    Result outcome = run_with_progress(*source, job_.decoding, outputs.observer(*source));
    return hand_over(outputs, outcome);
  }

 private:
  BatchJob job_;
  OutputOptions output_;
};

}  // namespace

std::unique_ptr<Command> decode_command() { return std::make_unique<Decode>(); }

}  // namespace line21::app
