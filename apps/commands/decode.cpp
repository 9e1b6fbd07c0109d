#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

#include "apps/batch/batch.h"
#include "apps/options.h"
#include "apps/output/guard.h"
#include "apps/output/summary.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

namespace line21::app {
namespace {

std::string format_names() {
  std::vector<std::string_view> names;
  for (const decoder::OutputFormat& format : decoder::output_formats()) names.push_back(format.name);
  return fmt::format("{}", fmt::join(names, " "));
}

class Decode : public Command {
 public:
  Decode()
      : Command("decode", "Write the captions, Text, XDS or byte pairs that a capture carries",
                "  line21 decode tape.raw -o tape.srt -o tape.pairs\n  line21 decode *.flac --output-dir "
                "captions --to srt,scc") {
    options = {
        {"INPUT", "FILE", "Captures or files of byte pairs; - is standard input",
         [this](const std::string& text) { job_.inputs.push_back(text); }, true, true},
        {"-o,--output", "FILE", "Write here, in the format of the extension; repeatable",
         [this](const std::string& text) { paths_.push_back(text); }, true},
        {"--to", "FORMAT", format_names(), [this](const std::string& text) { take_formats(text); }, true},
        {"--channel", "NAME", "CC1 (the default) to CC4, T1 to T4, or all for a file each",
         [this](const std::string& text) { take_channel(text); }},
        {"--start-timecode", "TC",
         "The time of frame 0, such as '01:00:00;00', or source for a video file's own",
         [this](const std::string& text) { start_timecode_ = text; }},
        {"--shift", "TIME", "Add this to every time; it may be negative, as '-01:00:00;00'",
         [this](const std::string& text) { take_shift(text); }},
        {"--language", "TAG", "The language that TTML declares, such as en or es-MX; by default XDS's",
         [this](const std::string& text) { take_language(text); }},
        flag("--non-drop", "Use non-drop-frame timecode", job_.choice.drop_frame, false),
        {"--output-dir", "DIR", "Decode each input into this folder, and keep a manifest there",
         [this](const std::string& text) { job_.folder = text; }},
        {"-j,--jobs", "N", "Inputs to decode at once; by default one for each core",
         [this](const std::string& text) { job_.jobs = parse_integer(text, 1, 256); }},
        flag("--check", "In a batch, record the Table 2 verdict", job_.check),
        profile_option(job_.profile),
        flag("--checksum-input", "In a batch, record each input's SHA-256, which means reading all of it",
             job_.checksum_input)};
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
    job_.choice.source_timecode = decoder::lower_case(start_timecode_.value_or("")) == "source";
    if (start_timecode_ && !job_.choice.source_timecode) {
      const auto frame = decoder::parse_timecode(*start_timecode_, job_.choice.drop_frame);
      if (!frame)
        throw std::runtime_error(
            fmt::format("--start-timecode '{}' is not HH:MM:SS;FF or HH:MM:SS:FF, with frames from 00 to 29",
                        *start_timecode_));
      job_.choice.shift_frames += *frame;
    }
    if (!job_.folder.empty()) {
      if (!paths_.empty())
        throw std::runtime_error(
            "-o and --output-dir do not go together; choose the batch's formats with --to");
      if (job_.formats.empty()) take_formats("srt");
      job_.strict = strict;
      return run_batch(job_);
    }
    if (job_.check || job_.checksum_input)
      throw std::runtime_error(
          "--check and --checksum-input add to a batch's manifest; give --output-dir, or use 'line21 "
          "report'");
    if (job_.inputs.size() > 1)
      throw std::runtime_error("several inputs need --output-dir DIR, so that each has its own output");
    const std::vector<OutputRequest> wanted = requests();
    require_distinct(job_.inputs[0], output_paths(wanted, job_.choice));
    Outputs outputs(wanted, job_.choice);
    input = job_.inputs[0];
    const auto source = open_input(input, job_.input);
    Outcome outcome = run_with_progress(*source, job_.decoding, outputs.listeners(*source));
    std::vector<std::string> written;
    for (OutputFile* file : outputs.finish(outcome)) written.push_back(file->finish(outcome.partial()));

    summarise(outcome);
    const int status = conclude(outcome, true);
    if (!written.empty()) say(fmt::format("wrote {}", fmt::join(written, ", ")));
    return status;
  }

 private:
  void take_formats(const std::string& text) {
    for (std::size_t at = 0; at <= text.size();) {
      const std::size_t end = std::min(text.find(',', at), text.size());
      const auto* format = decoder::find_output_format(decoder::lower_case(text.substr(at, end - at)));
      if (format == nullptr) throw std::runtime_error("is not one of " + format_names());
      if (std::ranges::count(job_.formats, format) == 0) job_.formats.push_back(format);
      at = end + 1;
    }
  }

  void take_shift(const std::string& text) {
    const bool negative = text.starts_with('-');
    const std::int64_t frames =
        decoder::nearest_frame(parse_ticks(text.substr(negative || text.starts_with('+') ? 1 : 0)));
    job_.choice.shift_frames = negative ? -frames : frames;
  }

  void take_language(const std::string& text) {
    const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-'; };
    if (text.size() < 2 || std::isalpha(static_cast<unsigned char>(text[0])) == 0 ||
        !std::ranges::all_of(text, fits))
      throw std::runtime_error("is not a language tag such as en or es-MX");
    job_.choice.language = text;
  }

  void take_channel(const std::string& text) {
    job_.choice.service =
        decoder::lower_case(text) == "all" ? std::nullopt : std::optional(parse_service(text));
  }

  [[nodiscard]] std::vector<OutputRequest> requests() const {
    if (job_.formats.size() > 1)
      throw std::runtime_error("--to takes several formats only with --output-dir; for one input, repeat -o");
    const decoder::OutputFormat* named = job_.formats.empty() ? nullptr : job_.formats[0];
    std::vector<OutputRequest> wanted;
    for (const std::string& path : paths_.empty() ? std::vector<std::string>{"-"} : paths_) {
      const auto* format =
          decoder::find_output_format(path == "-" && named == nullptr ? "srt" : dsp::extension_of(path));
      if (named != nullptr && (format == nullptr || paths_.size() == 1)) format = named;
      if (format == nullptr)
        throw std::runtime_error(fmt::format(
            "the extension of {} names no format; use one of {}, or add --to", path, format_names()));
      wanted.push_back({path, format});
    }
    return wanted;
  }

  void summarise(const Outcome& outcome) const {
    say(fmt::format("{}: {}", label(), describe_capture(outcome.info)));
    say(describe_reception(outcome));
    if (outcome.has_signal()) say("services: " + describe_services(outcome.tally));
    for (const decoder::Blocked& span : outcome.blocked) {
      say(fmt::format("blocked: {}, {}, until {}", span.rating,
                      frame_range(span.start_frame, span.end_frame - 1), span.ended_by));
    }
    if (outcome.tally.hidden_by_block > 0)
      say(fmt::format("blocked: {} left out", counted(outcome.tally.hidden_by_block, "caption")));
  }

  BatchJob job_;
  std::vector<std::string> paths_;
  std::optional<std::string> start_timecode_;
};

}  // namespace

std::unique_ptr<Command> decode_command() { return std::make_unique<Decode>(); }

}  // namespace line21::app
