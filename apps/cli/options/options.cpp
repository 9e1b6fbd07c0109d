#include "apps/cli/options/options.h"

#include "decoder/formats/timecode.h"
#include "dsp/ascii.h"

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

}  // namespace

Option profile_option(dsp::Profile& profile) {
  static constexpr std::array<std::string_view, 2> kProfiles = {"encoder", "decoder"};
  return {"--profile", "NAME", "Which limits of Table 2: encoder, or decoder (the default)",
          [&profile](const std::string& text) {
            profile = static_cast<dsp::Profile>(parse_choice(text, kProfiles));
          }};
}

void add_sample_options(Options& options, dsp::CaptureOptions& capture, const std::string& group) {
  add_group(
      options, group,
      {{"--rate", "HZ", "Sample rate: 28636364, 28.636M, 8fsc",
        [&](const std::string& text) { capture.rate_hz = parse_sample_rate(text); }},
       {"--sample-format", "F", "u8 s8 u16 s16 u16be s16be f32; for IQ cu8 cs8 cs16 cf32",
        [&](const std::string& text) { capture.sample_type = parse_sample_format(text); }},
       {"--lines", "LIST", "A dump of these lines of each frame: 21,284 or 10-21,273-284",
        [&](const std::string& text) { capture.lines = parse_list(text, 1, kLastLine); }},
       {"--line-length", "N", "Samples in each row of a dump",
        [&](const std::string& text) { capture.line_length = parse_integer(text, 1, 16384); }},
       {"--line-offset", "N", "Samples from the sync edge to a row's first",
        [&](const std::string& text) { capture.line_offset = parse_integer(text, 0, 16384); }},
       {"--card", "NAME",
        "V4L2 layout: bttv cx88 cx88-old saa7134 saa7164 em28xx\nau0828 cx18 cx23885 cx231xx ivtv "
        "ivtv-saa7115",
        [&](const std::string& text) { capture.card = lower_case(text); }},
       {"--medium", "NAME", "FM of vhs svhs betamax beta-hifi superbeta video8 hi8\numatic typec laserdisc",
        [&](const std::string& text) { capture.medium = parse_medium(text); }}});
}

void add_source_options(Options& options, InputOptions& input) {
  const auto take_duration = [&](const std::string& text) {
    input.piece.duration_ticks = parse_ticks(text);
    if (decoder::nearest_frame(*input.piece.duration_ticks) == 0) throw Problem(ProblemCode::under_one_frame);
  };
  add_group(
      options, kInputGroup,
      {{"--from", "FORMAT",
        "raw wav flac lds r30 tbc composite vbi sigmf video,\nor pairs scc mcc script dvd pes anc smpte333",
        [&](const std::string& text) { input.kind = parse_kind(text); }},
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

void add_join_option(Options& options, bool& join) {
  add_group(options, kInputGroup, {flag("--join", "The inputs are consecutive parts of one capture", join)});
}

void add_correction_options(Options& options, Decoding& decoding) {
  static constexpr std::array<std::string_view, 3> kPolicies = {"as-is", "swap", "auto"};
  add_group(
      options, kDecodingGroup,
      {{"--fields", "HOW", "as-is (the default), swap, or auto to correct reversed spans",
        [&](const std::string& text) {
          decoding.fields = static_cast<decoder::FieldPolicy>(parse_choice(text, kPolicies));
        }},
       flag("--repair", "Mend parity errors where the soft values make it clear how", decoding.repair),
       flag("--infer", "Also read weak pairs by what the stream has sent so far, even those that pass parity",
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
