#include <set>

#include "apps/batch/batch.h"
#include "apps/cli/commands/command.h"
#include "apps/cli/options/output_options.h"
#include "apps/output/guard.h"

namespace line21::app {
namespace {

class Decode : public Command {
 public:
  Decode()
      : Command({"decode", "Write the captions, Text, XDS or byte pairs that a capture carries",
                 "  line21 decode tape.raw -o tape.srt -o tape.pairs\n"
                 "  line21 decode *.flac --output-dir captions --to srt,scc",
                 "Captures, files of byte pairs, or folders of them; - is standard input", true}) {
    output_.add_to(options_);
    const Options batch = {
        {"--output-dir", "DIR", "Decode each input into this folder, and keep a manifest there",
         [this](const std::string& text) { folder_ = text; }},
        {"-j,--jobs", "N", "Inputs to decode at once; by default one for each core",
         [this](const std::string& text) { jobs_ = parse_integer(text, 1, 256); }},
        {"--summary", "FILE.csv",
         "In a batch, write a row for each input. Add html to --to for a report on each",
         [this](const std::string& text) { summary_ = text; }},
        flag("--check", "In a batch, record the Table 2 verdict", check_),
        profile_option(profile_),
        flag("--checksum-input", "In a batch, record each input's SHA-256, which means reading all of it",
             job_.analyses.input_checksum)};
    options_.insert(options_.end(), batch.begin(), batch.end());
    add_decoding_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override { return folder_.empty() ? decode_one() : decode_batch(); }

  ExitStatus decode_one() {
    if (!summary_.empty()) throw Problem(ProblemCode::summary_needs_batch);
    if (check_ || job_.analyses.input_checksum) throw Problem(ProblemCode::record_needs_batch);
    if (output_.paths.size() == 1 && names_folder(output_.paths[0])) refuse_folder(output_.paths[0]);
    if (job_.inputs.size() > 1) throw Problem(ProblemCode::inputs_need_batch, {job_.inputs.back().path});
    Outputs outputs = open_outputs(output_);
    run_job(outputs.observer());
    return hand_over(outputs);
  }

  [[noreturn]] void refuse_folder(const std::string& folder) const {
    if (job_.inputs.size() > 1) throw Problem(ProblemCode::output_is_batch_folder, {folder});
    throw Problem(ProblemCode::output_is_folder_for_one,
                  {folder, file_in(is_taken(folder) ? folder : "", output_.extension())});
  }

  ExitStatus decode_batch() {
    if (!output_.paths.empty()) throw Problem(ProblemCode::output_in_batch);
    if (join_) throw Problem(ProblemCode::join_in_batch);
    if (check_) job_.analyses.table_2 = profile_;
    if (output_.formats.empty() && !output_.reports) output_.formats = {decoder::find_output_format("srt")};
    return run_batch({job_, folder_, output_.formats, output_.choice(), jobs_, settings(), strict_,
                      output_.reports, profile_, summary_},
                     front());
  }

  /// A batch redoes a file when any option that shapes its output has changed.
  [[nodiscard]] std::vector<std::string> settings() const {
    const std::set<std::string> shape_nothing = {"output-dir", "jobs", "threads", "strict", "summary"};
    std::vector<std::string> found;
    for (const auto& [option, value] : given()) {
      if (!shape_nothing.contains(option->name()))
        found.push_back(option->names + (value.empty() ? "" : "=" + value));
    }
    return found;
  }

  OutputOptions output_;
  std::string folder_;
  std::string summary_;
  int jobs_ = 0;
  bool check_ = false;
  dsp::Profile profile_ = dsp::Profile::decoder;
};

}  // namespace

std::unique_ptr<Command> decode_command() { return std::make_unique<Decode>(); }

}  // namespace line21::app
