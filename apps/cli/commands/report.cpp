
#include <filesystem>

#include "apps/cli/commands/command.h"
#include "apps/output/guard.h"
#include "apps/output/output_file.h"
#include "apps/report/reporter.h"

namespace line21::app {
namespace {

class Report : public Command {
 public:
  Report()
      : Command({"report", "Write all that is known of a capture as one HTML page, with pictures",
                 "  line21 report tape.flac -o tape.html"}) {
    job_.analyses = Reporter::analyses(dsp::Profile::decoder);
    options_ = {{"-o,--output", "FILE", "The page to write",
                 [this](const std::string& text) { path_ = text; }, false, true},
                profile_option(*job_.analyses.table_2),
                flag("--checksum-input", "Record the input's SHA-256, which means reading all of it",
                     job_.analyses.input_checksum)};
    add_decoding_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    require_outputs({path_}, "html");
    require_no_captions(path_);
    warn_of_extension(path_, "html");
    OutputFile file(path_, OutputFile::Over::text, outlet());
    const std::string title = std::filesystem::path(label()).filename().string();
    const auto write = [&](const std::string& page, bool partial) {
      file.write(page);
      const std::string name = file.finish(partial);
      front().say((file.replaced() ? "replaced " : "wrote ") + name);
    };
    Reporter reporter;
    try {
      const Result& result = run_job(reporter.observer());
      write(reporter.page(title, result, front().voice), result.partial());
      return conclude(true);
    } catch (const dsp::NoVideo& refusal) {  // The page is most needed when nothing decodes.
      if (front().stop) throw;
      write(refusal_page(title, refusal, front().voice), false);
      throw Problem(ProblemCode::reported, {}, refusal);
    }
  }

  std::string path_;
};

}  // namespace

std::unique_ptr<Command> report_command() { return std::make_unique<Report>(); }

}  // namespace line21::app
