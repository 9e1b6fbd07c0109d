#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/sample_file.h"
#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/synth/transmitter.h"

namespace line21::app {
namespace {

constexpr const char* kOutputGroup =
    "Output (composite video at 4fsc; FM at 8fsc with --medium; a dump with --lines or --card)";

/// Such as 400-899, or 400 alone.
FrameRange parse_frames(const std::string& text) {
  constexpr int kLast = std::numeric_limits<int>::max();
  if (text == "all") return {0, kLast};
  const std::size_t dash = text.find('-');
  return {parse_integer(text.substr(0, dash), 0, kLast), parse_integer(text.substr(dash + 1), 0, kLast)};
}

dsp::TapeFault parse_fault(const std::string& text) {
  const auto& names = dsp::TapeFault::kNames;
  const std::size_t colon = text.find(':');
  const auto* const name = std::ranges::find(names, text.substr(0, colon));
  if (name == names.end() || colon == std::string::npos)
    throw Problem(ProblemCode::not_a_fault, {std::vector<std::string>(names.begin(), names.end())});
  const FrameRange frames = parse_frames(text.substr(colon + 1));
  if (frames.last < frames.first) throw Problem(ProblemCode::range_backwards);
  return {static_cast<dsp::TapeFault::Kind>(name - names.begin()), frames};
}

class Synth : public Command {
 public:
  Synth()
      : Command({"synth", "Make a capture from byte pairs or a caption script",
                 "  line21 synth demo.script -o demo.flac --rate 8fsc --snr 20 --ghost 2.0:0.4"}) {
    options_ = {{"-o,--output", "FILE", ".raw, .wav, .flac, or a sample format such as .s16",
                 [this](const std::string& text) { path_ = text; }, false, true}};
    add_sample_options(options_, layout_, kOutputGroup);
    add_waveform_options();
    add_impairment_options();
    add_source_options(options_, source_);
    add_strict_option();
  }

 private:
  ExitStatus answer() override {
    settle_layout();
    settle_waveforms();
    dsp::Transmitter transmitter(settings_);
    require_outputs({path_}, "flac");
    SampleFile file(path_, layout_.sample_type ? std::optional(layout_.sample_type->format) : std::nullopt,
                    settings_.rate_hz, outlet());
    dsp::FramePairs frame;
    Observer observer;
    observer.field = [&](const dsp::SlicedField& field, const std::optional<dsp::LinePlacement>& /*place*/) {
      const ReceivedPair& pair = field.pair;
      const bool reversed = pair.frame >= reversed_.first && pair.frame <= reversed_.last;
      frame[reversed ? 2 - pair.field : pair.field - 1] =
          pair.present() ? std::optional(pair.bytes) : std::nullopt;
      if (pair.field == 2) file.write(transmitter.send(frame));
    };
    const Result& result = run_job(observer);
    if (result.reception.frames == 0) throw Problem(ProblemCode::no_frames_to_send);
    const std::string written = file.finish(result.partial());
    const char* baseband = settings_.lines.empty() ? "composite video" : "lines";
    front().say(fmt::format("wrote {}: {} of {}, {} at {:.5g} MS/s", written,
                            counted(result.reception.frames, "frame"),
                            layout_.medium != nullptr ? "FM" : baseband, dsp::format_name(file.format()),
                            settings_.rate_hz / 1e6));
    return conclude(std::nullopt);
  }

  /// Advice on the input's rate or layout does not work here, where those options describe the output.
  [[nodiscard]] bool takes_advice_on(std::string_view name) const override {
    const Option* option = find_option(name);
    return option != nullptr && !(reading() && option->group == kOutputGroup);
  }

  void settle_layout() {
    const dsp::DumpGeometry geometry = dsp::stated_geometry(layout_);
    if (geometry.lines.empty() && (layout_.line_length || layout_.line_offset))
      throw Problem(ProblemCode::row_layout_without_lines);
    if (layout_.sample_type && layout_.sample_type->iq) throw Problem(ProblemCode::synth_of_iq);
    dsp::RecorderSettings& recorder = settings_.recorder;
    recorder.medium = layout_.medium;
    const bool impairs_fm = recorder.cnr_db || recorder.carrier_error_hz != 0 || recorder.dropouts_per_s > 0;
    if (impairs_fm && recorder.medium == nullptr) throw Problem(ProblemCode::fm_fault_without_medium);
    if (recorder.medium != nullptr) settings_.rate_hz = 8 * dsp::kSubcarrierHz;
    if (geometry.rate_hz > 0) settings_.rate_hz = geometry.rate_hz;
    settings_.lines = geometry.lines;
    settings_.line_length = geometry.line_length;
    settings_.line_offset = geometry.line_offset;
    if (!layout_.line_offset && geometry.line_offset == 0 && geometry.line_length > 0) {
      // A short row ends where BT.601's does, so that it holds the last bit.
      constexpr double kRowEndUs = 62.37;
      const auto end = static_cast<int>(std::lround(kRowEndUs * settings_.rate_hz / 1e6));
      settings_.line_offset = std::max(0, end - geometry.line_length);
    }
  }

  void settle_waveforms() {
    waveform_.d_us = d_us_.value_or(settings_.h_us / dsp::kBitsPerLine);
    waveform_.fall_us = fall_us_.value_or(waveform_.rise_us);
    settings_.waveforms = {waveform_, waveform_};
    settings_.waveforms[1].high_ire = second_high_ire_.value_or(waveform_.high_ire);
    settings_.waveforms[1].low_ire = second_low_ire_.value_or(waveform_.low_ire);
  }

  template <typename Target>
  void add_number(const char* names, const char* unit, const char* help, Target& target, double least,
                  double most) {
    options_.push_back(
        {names, unit, help,
         [&target, least, most](const std::string& text) { target = parse_number(text, least, most); }, false,
         false, group_});
  }
  void add(const char* names, const char* unit, const char* help,
           std::function<void(const std::string&)> take, bool repeats = false) {
    options_.push_back({names, unit, help, std::move(take), repeats, false, group_});
  }

  void add_waveform_options() {
    group_ = "Waveform (Table 2; nominal unless given)";
    add_number("--a-us", "US", "A: sync edge to run-in", waveform_.a_us, 5, 16);
    add_number("--b-us", "US", "B: the run-in", waveform_.b_us, 8, 18);
    add_number("--c-us", "US", "C: run-in to the third start bit", waveform_.c_us, 1, 8);
    add_number("--d-us", "US", "D: one bit; E is 16 of them", d_us_, 1.5, 2.5);
    add_number("--h-us", "US", "H: one line; D follows it unless given", settings_.h_us, 60, 67);
    add_number("--rise-us", "US", "10-90 % time of the data's edges", waveform_.rise_us, 0.01, 1.2);
    add_number("--fall-us", "US", "The same for falling edges alone", fall_us_, 0.01, 1.2);
    add_number("--high-ire", "IRE", "Data high", waveform_.high_ire, 0, 120);
    add_number("--low-ire", "IRE", "Data low", waveform_.low_ire, -20, 60);
    add_number("--run-in-high-ire", "IRE", "Run-in maximum", waveform_.run_in_high_ire, 0, 120);
    add_number("--run-in-low-ire", "IRE", "Run-in minimum", waveform_.run_in_low_ire, -20, 60);
    add("--run-in-cycles", "N", "Fewer than 7 leaves out the first ones",
        [this](const std::string& text) { waveform_.run_in_cycles = parse_integer(text, 0, 8); });
    add_number("--field2-high-ire", "IRE", "Data high on field 2 alone", second_high_ire_, 0, 120);
    add_number("--field2-low-ire", "IRE", "Data low on field 2 alone", second_low_ire_, -20, 60);
    add("--caption-lines", "A,B", "Lines other than 21,284", [this](const std::string& text) {
      const std::vector<int> lines = parse_list(text, 10, 525);
      if (lines.size() != 2 || lines[0] > 262 || lines[1] < 273) throw Problem(ProblemCode::not_two_lines);
      settings_.caption_lines = {lines[0], lines[1]};
    });
  }

  void add_impairment_options() {
    group_ = "Impairments";
    dsp::Impairments& impairments = settings_.impairments;
    add_number("--snr", "DB", "100 IRE over the RMS noise in 4.2 MHz", impairments.snr_db, -20, 200);
    add("--bandwidth", "HZ", "Second-order low-pass, such as 2.5M",
        [&](const std::string& text) { impairments.bandwidth_hz = parse_bandwidth(text); });
    add(
        "--ghost", "US:GAIN", "An echo, such as 2.0:-0.4; repeatable",
        [&](const std::string& text) {
          const std::size_t colon = text.find_first_of(":,");
          if (colon == std::string::npos) throw Problem(ProblemCode::not_a_ghost);
          impairments.ghosts.push_back(
              {parse_number(text.substr(0, colon), 0, 24), parse_number(text.substr(colon + 1), -2, 2)});
        },
        true);
    add_number("--jitter-us", "US", "RMS timing error of each line", impairments.jitter_us, 0, 2);
    add_number("--dropouts", "SHARE", "The share of lines with a dropout, from 0 to 1", impairments.dropouts,
               0, 1);
    add_number("--cnr", "DB", "FM: the carrier over the noise in 4.2 MHz", settings_.recorder.cnr_db, -10,
               200);
    add_number("--carrier-error", "HZ", "FM: how far the recorder's carrier is out",
               settings_.recorder.carrier_error_hz, -1e6, 1e6);
    add_number("--rf-dropouts", "N", "FM: falls in the envelope, each second",
               settings_.recorder.dropouts_per_s, 0, 1e5);
    add("--reverse-fields", "FRAMES", "Exchange the fields in these frames: 400-899, or all",
        [this](const std::string& text) { reversed_ = parse_frames(text); });
    add(
        "--fault", "KIND:FRAMES",
        "edit, snow, blue-screen, pause, search or mistracking, as in snow:90-119; repeatable",
        [this](const std::string& text) { settings_.faults.push_back(parse_fault(text)); }, true);
    add("--seed", "N", "The same seed gives the same file; 1 by default", [&](const std::string& text) {
      impairments.seed = static_cast<std::uint64_t>(parse_integer(text, 0, std::numeric_limits<int>::max()));
    });
  }

  dsp::CaptureOptions layout_;
  dsp::TransmitterSettings settings_;
  dsp::Waveform waveform_;
  std::optional<double> d_us_, fall_us_, second_high_ire_, second_low_ire_;
  FrameRange reversed_ = {0, -1};
  std::string path_;
  std::string group_;
};

}  // namespace

std::unique_ptr<Command> synth_command() { return std::make_unique<Synth>(); }

}  // namespace line21::app
