#include <fmt/format.h>

#include <filesystem>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/checksum.h"
#include "apps/output/guard.h"
#include "apps/output/output_file.h"
#include "apps/report/page.h"
#include "apps/report/provenance.h"

namespace line21::app {
namespace {

class Report : public Command {
 public:
  Report()
      : Command("report", "Write all that is known of a capture as one HTML page, with pictures",
                "  line21 report tape.flac -o tape.html") {
    options = {input_argument(input),
               {"-o,--output", "FILE", "The page to write", [this](const std::string& text) { path_ = text; },
                false, true},
               profile_option(profile_),
               flag("--checksum-input", "Record the input's SHA-256, which means reading all of it",
                    checksum_input_)};
    add_decoding_options(options, decoding_);
    add_input_options(options, source_);
  }

  /// The page is most needed when nothing decodes, so it is written then too.
  int run() override {
    require_distinct(input, {path_});
    OutputFile file(path_);
    const std::string title = std::filesystem::path(input).filename().string();
    const auto write = [&](const std::string& page, bool partial) {
      file.write(page);
      say("wrote " + file.finish(partial));
    };
    source_.capture.request.keep_samples = source_.capture.request.whole_blanking = true;
    std::unique_ptr<Input> source;
    try {
      source = open_input(input, source_);
    } catch (const dsp::NoVideo& refusal) {
      if (!stop_flag()) write(refusal_page(title, refusal), false);
      say(fmt::format("line21: {}: {}", label(), message_of(refusal, {})));
      return stop_flag() ? kCouldNotBeDone : kAnswerIsNo;
    }

    std::optional<dsp::Checker> checker;
    if (source->has_waveform()) checker.emplace(check_settings(source->info(), profile_));
    Exhibits exhibits;
    decoder::Linter linter;
    Provenance provenance(source->info());
    const Result outcome = run_with_progress(
        *source, decoding_,
        both(both(exhibits.observer(checker), provenance.observer()), observer_for(linter)));
    linter.finish();
    Topics record = provenance.finish();
    if (const std::string sum = checksum_input_ ? sha256_of(input, &stop_flag()) : ""; !sum.empty())
      record.emplace_back("Input", "SHA-256 " + sum);
    write(report_page(title, outcome, exhibits, checker ? std::optional(checker->finish()) : std::nullopt,
                      linter, record),
          outcome.partial());
    return conclude(outcome, true);
  }

 private:
  InputOptions source_;
  Decoding decoding_;
  dsp::Profile profile_ = dsp::Profile::decoder;
  std::string path_;
  bool checksum_input_ = false;
};

}  // namespace

std::unique_ptr<Command> report_command() { return std::make_unique<Report>(); }

}  // namespace line21::app
