#include "apps/cli/options/options.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#include "apps/output/console.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

namespace line21::app {
namespace {

constexpr const char* kInputGroup = "Input (each is worked out from the file when left out)";
constexpr const char* kDecodingGroup = "Decoding";

void add_group(Options& options, const std::string& group, Options added) {
  for (Option& option : added) {
    option.group = group;
    options.push_back(std::move(option));
  }
}

decoder::Rating parse_rating(const std::string& text) {
  if (const auto rating = decoder::Rating::parse(text)) return *rating;
  throw std::runtime_error("is not a rating such as TV-14, TV-PG-V, V, PG-13, 14+ or '13 ans +'");
}

}  // namespace

double parse_number(const std::string& text, double least, double most) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0' || !(value >= least && value <= most))
    throw std::runtime_error(fmt::format("is not a number from {} to {}", least, most));
  return value;
}

int parse_integer(const std::string& text, int least, int most) {
  const auto value = decoder::parse_count(text);
  if (!value || *value < least || *value > most)
    throw std::runtime_error(fmt::format("is not a whole number within the limits of {} to {}", least, most));
  return static_cast<int>(*value);
}

double parse_frequency(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  std::string unit = lower_case(decoder::trimmed(end));
  for (const std::string_view ending : {"hz", "s/s", "sps"}) {
    if (unit.ends_with(ending)) unit.resize(unit.size() - ending.size());
  }
  const std::map<std::string, double> scales = {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"fsc", dsp::kSubcarrierHz}};
  if (!scales.contains(unit) || !(value > 0 && value < 1e12))
    throw std::runtime_error("is not a frequency such as 28636364, 28.636M or 8fsc");
  return value * scales.at(unit);
}

std::vector<int> parse_list(const std::string& text, int least, int most) {
  std::vector<int> numbers;
  for (std::size_t at = 0; at <= text.size();) {
    const std::size_t end = std::min(text.find(',', at), text.size());
    const std::string_view item = decoder::trimmed(std::string_view(text).substr(at, end - at));
    const auto first = decoder::parse_count(item.substr(0, item.find('-')));
    const auto last = decoder::parse_count(item.substr(item.find('-') + 1));
    if (!first || !last || *first < least || *last > most || *first > *last) {
      throw std::runtime_error(fmt::format(
          "is not a list of numbers from {} to {}, such as 21,284 or 10-21,273-284", least, most));
    }
    for (auto number = static_cast<int>(*first); number <= *last; ++number) {
      if (std::ranges::count(numbers, number) > 0)
        throw std::runtime_error(fmt::format("has {} twice", number));
      numbers.push_back(number);
    }
    at = end + 1;
  }
  return numbers;
}

std::int64_t parse_ticks(const std::string& text) {
  if (const auto ticks = decoder::parse_ticks(text)) return *ticks;
  throw std::runtime_error("is not a time such as 90, 1:30, 0:01:30.5 or 00:01:30;00");
}

std::size_t parse_choice(const std::string& text, std::span<const std::string_view> choices) {
  const auto found = std::ranges::find(choices, lower_case(text), lower_case);
  if (found == choices.end())
    throw std::runtime_error(fmt::format("is not one of {}", fmt::join(choices, ", ")));
  return static_cast<std::size_t>(found - choices.begin());
}

decoder::Service parse_service(const std::string& text) {
  return static_cast<decoder::Service>(parse_choice(text, decoder::kServiceNames));
}

Option flag(std::string names, std::string help, bool& target, bool value) {
  return {std::move(names), "", std::move(help),
          [&target, value](const std::string& /*text*/) { target = value; }};
}

Option input_argument(std::string& path) {
  return {"INPUT",
          "FILE",
          "A capture or a file of byte pairs; - is standard input",
          [&path](const std::string& text) { path = text; },
          false,
          true};
}

Option profile_option(dsp::Profile& profile) {
  static constexpr std::array<std::string_view, 2> kProfiles = {"encoder", "decoder"};
  return {"--profile", "NAME", "Which limits of Table 2: encoder, or decoder (the default)",
          [&profile](const std::string& text) {
            profile = static_cast<dsp::Profile>(parse_choice(text, kProfiles));
          }};
}

void add_sample_options(Options& options, dsp::CaptureOptions& capture, const std::string& group) {
  const auto take_format = [&](const std::string& text) {
    capture.sample_type = dsp::parse_sample_type(lower_case(text));
    if (!capture.sample_type)
      throw std::runtime_error(
          "is not one of u8, s8, u16, s16, u16be, s16be, f32, or for IQ cu8, cs8, cs16, cf32");
  };
  const auto take_medium = [&](const std::string& text) {
    std::vector<std::string_view> names;
    for (const dsp::Medium& medium : dsp::media()) names.push_back(medium.name);
    std::string name = text;
    if (lower_case(name) != "beta-hifi") std::erase(name, '-');  // S-VHS, U-matic.
    capture.medium = &dsp::media()[parse_choice(name, names)];
  };
  add_group(options, group,
            {{"--rate", "HZ", "Sample rate: 28636364, 28.636M, 8fsc",
              [&](const std::string& text) { capture.rate_hz = parse_frequency(text); }},
             {"--sample-format", "F", "u8 s8 u16 s16 u16be s16be f32; for IQ cu8 cs8 cs16 cf32", take_format},
             {"--lines", "LIST", "A dump of these lines of each frame: 21,284 or 10-21,273-284",
              [&](const std::string& text) { capture.lines = parse_list(text, 1, 525); }},
             {"--line-length", "N", "Samples in each row of a dump",
              [&](const std::string& text) { capture.line_length = parse_integer(text, 1, 16384); }},
             {"--line-offset", "N", "Samples from the sync edge to a row's first",
              [&](const std::string& text) { capture.line_offset = parse_integer(text, 0, 16384); }},
             {"--card", "NAME",
              "V4L2 layout: bttv cx88 cx88-old saa7134 saa7164 em28xx\nau0828 cx18 cx23885 cx231xx ivtv "
              "ivtv-saa7115",
              [&](const std::string& text) { capture.card = lower_case(text); }},
             {"--medium", "NAME",
              "FM of vhs svhs betamax beta-hifi superbeta video8 hi8\numatic typec laserdisc", take_medium}});
}

void add_source_options(Options& options, InputOptions& input) {
  input.capture.stop = &stop_flag();
  const auto take_kind = [&](const std::string& text) {
    std::vector<std::string_view> kinds;
    for (const InputKind& kind : input_kinds()) {
      if (!kind.name.empty() && std::ranges::count(kinds, kind.name) == 0) kinds.push_back(kind.name);
    }
    input.kind = kinds[parse_choice(text, kinds)];
  };
  const auto take_duration = [&](const std::string& text) {
    input.piece.duration_ticks = parse_ticks(text);
    if (decoder::nearest_frame(*input.piece.duration_ticks) == 0)
      throw std::runtime_error("is less than one frame");
  };
  add_group(options, kInputGroup,
            {{"--from", "FORMAT",
              "raw wav flac lds r30 tbc composite vbi sigmf video,\nor pairs scc script dvd pes anc smpte333",
              take_kind},
             {"--scc-field", "N", "The field that an SCC file holds: 1 or 2",
              [&](const std::string& text) { input.scc_field = parse_integer(text, 1, 2); }},
             {"--start", "TIME", "Begin here: seconds, M:S or H:M:S. Frame numbers stay the file's",
              [&](const std::string& text) { input.piece.start_ticks = parse_ticks(text); }},
             {"--duration", "TIME", "Read only this much", take_duration}});
}

void add_input_options(Options& options, InputOptions& input) {
  add_sample_options(options, input.capture, kInputGroup);
  add_group(options, kInputGroup,
            {{"--rows", "LIST", "In a video file, the rows of lines 21 and 284, from 0",
              [&](const std::string& text) { input.capture.rows = parse_list(text, 0, kLastRow); }},
             {"--program", "N", "In a video file with several programmes, the one to read",
              [&](const std::string& text) { input.programme = parse_integer(text, 1, 65535); }},
             {"--threads", "N", "Use at most this many; the results are the same",
              [&](const std::string& text) { input.threads = parse_integer(text, 1, 1024); }}});
  add_source_options(options, input);
}

void add_correction_options(Options& options, Decoding& decoding) {
  static constexpr std::array<std::string_view, 3> kPolicies = {"as-is", "swap", "auto"};
  add_group(options, kDecodingGroup,
            {{"--fields", "HOW", "as-is (the default), swap, or auto to correct reversed spans",
              [&](const std::string& text) {
                decoding.fields = static_cast<decoder::FieldPolicy>(parse_choice(text, kPolicies));
              }},
             flag("--repair", "Mend parity errors where the soft values make it clear how", decoding.repair),
             flag("--infer", "Also read weak pairs by the stream's own habits, even those that pass parity",
                  decoding.infer)});
}

void add_decoding_options(Options& options, Decoding& decoding) {
  add_correction_options(options, decoding);
  decoder::BlockingRules& rules = decoding.decoder.blocking;
  add_group(
      options, kDecodingGroup,
      {flag("--no-gate", "Show captions without waiting for 12 good frames", decoding.decoder.use_gate,
            false),
       {"--roll-up", "row|screen",
        "A cue for each row (the default), or with all the rows that the viewer saw",
        [&](const std::string& text) {
          constexpr std::array<std::string_view, 2> kChoices = {"row", "screen"};
          decoding.decoder.roll_up = static_cast<decoder::RollUp>(parse_choice(text, kChoices));
        }},
       flag("--every-packet", "Report every XDS packet, not only changes", decoding.decoder.every_packet),
       {"--block", "RATING", "Block this rating and stricter ones, as a V-chip does; repeatable",
        [&](const std::string& text) { rules.blocked.push_back(parse_rating(text)); }, true},
       {"--allow", "RATING", "Let exactly this rating through despite --block; repeatable",
        [&](const std::string& text) { rules.allowed.push_back(parse_rating(text)); }, true}});
}

}  // namespace line21::app
