#include "apps/cli/options/output_options.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/cli/options/values.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "dsp/ascii.h"

namespace line21::app {
namespace {

std::vector<std::string> format_names() {
  std::vector<std::string> names;
  for (const decoder::OutputFormat& format : decoder::output_formats()) names.emplace_back(format.name);
  return names;
}

}  // namespace

void OutputOptions::add_to(Options& options) {
  const Options own = {
      {"-o,--output", "FILE", "Write here, in the format of the extension; repeatable",
       [this](const std::string& text) { paths.push_back(text); }, true},
      {"--to", "FORMAT", fmt::format("{}", fmt::join(format_names(), " ")),
       [this](const std::string& text) { take_formats(text); }, true},
      {"--channel", "NAME", "CC1 (the default) to CC4, T1 to T4, or all for a file each",
       [this](const std::string& text) { take_channel(text); }},
      {"--start-timecode", "TC",
       "The time of frame 0, such as '01:00:00;00', or source for a video file's own",
       [this](const std::string& text) { start_timecode_ = text; }},
      {"--shift", "TIME", "Add this to every time; it may be negative, as '-01:00:00;00'",
       [this](const std::string& text) { take_shift(text); }},
      {"--language", "TAG", "The language that TTML declares, such as en or es-MX; by default XDS's",
       [this](const std::string& text) { take_language(text); }},
      flag("--non-drop", "Use non-drop-frame timecode", choice_.drop_frame, false)};
  options.insert(options.end(), own.begin(), own.end());
}

OutputChoice OutputOptions::choice() const {
  OutputChoice choice = choice_;
  choice.source_timecode = lower_case(start_timecode_.value_or("")) == "source";
  if (start_timecode_ && !choice.source_timecode) {
    const auto frame = decoder::parse_timecode(*start_timecode_, choice.drop_frame);
    if (!frame)
      throw Problem(ProblemCode::in_option, {"start-timecode", *start_timecode_},
                    Problem(ProblemCode::not_a_timecode));
    choice.shift_frames += *frame;
  }
  return choice;
}

void OutputOptions::take_formats(const std::string& text) {
  for (const std::string& name : split_list(text)) {
    if (lower_case(name) == "html") {
      reports = true;
      continue;
    }
    const auto* format = decoder::find_output_format(lower_case(name));
    if (format == nullptr) throw Problem(ProblemCode::not_a_choice, {format_names()});
    if (std::ranges::count(formats, format) == 0) formats.push_back(format);
  }
}

void OutputOptions::take_shift(const std::string& text) {
  const bool negative = text.starts_with('-');
  const std::int64_t frames =
      decoder::nearest_frame(parse_ticks(text.substr(negative || text.starts_with('+') ? 1 : 0)));
  choice_.shift_frames = negative ? -frames : frames;
}

void OutputOptions::take_language(const std::string& text) {
  const auto fits = [](char c) { return is_letter(c) || is_digit(c) || c == '-'; };
  if (text.size() < 2 || !is_letter(text[0]) || !std::ranges::all_of(text, fits))
    throw Problem(ProblemCode::not_a_language_tag);
  choice_.language = text;
}

void OutputOptions::take_channel(const std::string& text) {
  choice_.service = lower_case(text) == "all" ? std::nullopt : std::optional(parse_service(text));
}

std::vector<OutputRequest> OutputOptions::requests(bool only_if_asked) const {
  if (reports) throw Problem(ProblemCode::report_needs_batch);
  if (only_if_asked && paths.empty() && formats.empty()) return {};
  if (formats.size() > 1) throw Problem(ProblemCode::formats_need_batch);
  const decoder::OutputFormat* named = formats.empty() ? nullptr : formats[0];
  std::vector<OutputRequest> wanted;
  for (const std::string& path : paths.empty() ? std::vector<std::string>{"-"} : paths) {
    const auto* format =
        decoder::find_output_format(path == "-" && named == nullptr ? "srt" : dsp::extension_of(path));
    if (named != nullptr && (format == nullptr || paths.size() == 1)) format = named;
    if (format == nullptr) throw Problem(ProblemCode::extension_names_no_format, {path, format_names()});
    wanted.push_back({path, format});
  }
  return wanted;
}

}  // namespace line21::app
