#include "dsp/synth/transmitter.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "dsp/problem.h"

namespace line21::dsp {
namespace {

constexpr int kFrameLines = 525;
constexpr double kFrontPorchUs = 1.5;

/// Seven steps of grey, with colour on some, moving along a little each frame.
void draw_picture(Canvas& canvas, int line, std::int64_t frame) {
  constexpr int kBars = 7;
  constexpr double kFromUs = 9.4;  // The end of the back porch.
  constexpr double kBarUs = 7.5;
  constexpr double kBlackIre = 7.5;
  constexpr double kShadeStepIre = 13;
  constexpr int kLinesPerShift = 40;
  constexpr int kFramesPerShift = 8;
  constexpr int kColouredShade = 4;
  constexpr double kChromaIre = 20;
  for (int bar = 0; bar < kBars; ++bar) {
    const std::int64_t shade =
        (bar + line % kSecondFieldLines / kLinesPerShift + frame / kFramesPerShift) % kBars;
    const double from_us = kFromUs + bar * kBarUs;
    canvas.pulse(from_us, from_us + kBarUs, kBlackIre + kShadeStepIre * static_cast<double>(shade));
    if (shade == kColouredShade)
      canvas.tone(from_us, from_us + kBarUs, kChromaIre, 0, 1e6 / kSubcarrierHz,
                  line * 0.5e6 / kSubcarrierHz);
  }
}

/// A white streak somewhere in the active line.
void draw_dropout(Canvas& canvas, Random& random) {
  constexpr double kEarliestUs = 9;
  constexpr double kStartSpreadUs = 46;
  constexpr double kShortestUs = 2;
  constexpr double kLengthSpreadUs = 6;
  constexpr double kStreakIre = 110;
  const double from_us = kEarliestUs + kStartSpreadUs * random.uniform();
  canvas.fill(from_us, from_us + kShortestUs + kLengthSpreadUs * random.uniform(), kStreakIre);
}

}  // namespace

Transmitter::Transmitter(TransmitterSettings settings)
    : settings_(std::move(settings)),
      samples_per_us_(settings_.rate_hz / 1e6),
      path_(settings_.impairments, settings_.rate_hz),
      random_(settings_.impairments.seed),
      deck_(settings_.faults, settings_.h_us * samples_per_us_, settings_.impairments.seed) {
  if (!settings_.faults.empty() && !settings_.lines.empty()) throw Problem(ProblemCode::faults_in_dump);
  if (settings_.recorder.medium != nullptr) {
    if (!settings_.lines.empty()) throw Problem(ProblemCode::fm_in_dump);
    recorder_.emplace(settings_.recorder, settings_.rate_hz, settings_.impairments.seed);
  }

  if (!(settings_.rate_hz >= kSlowestRateHz && settings_.rate_hz <= kHighestRateHz)) {
    throw Problem(ProblemCode::synth_rate_bad, {kSlowestRateHz / 1e6, kHighestRateHz / 1e6});
  }
  if (!settings_.lines.empty() && settings_.line_length == 0) {
    settings_.line_length =
        static_cast<int>(std::lround(settings_.h_us * samples_per_us_)) - settings_.line_offset;
  }
  if (!settings_.lines.empty() && settings_.line_length < 1) throw Problem(ProblemCode::offset_past_line);
}

void Transmitter::draw_sync(Canvas& canvas, int line) const {
  // A field opens with equalising, broad and again equalising pulses: six of each, one to a half line.
  constexpr int kPulsesOfEach = 6;
  constexpr double kEqualisingUs = 2.3;
  constexpr double kBurstFromUs = 5.3;
  constexpr int kBurstCycles = 9;
  constexpr double kBurstIre = 20;
  for (int half = 0; half < 2; ++half) {
    const int in_field = (2 * (line - 1) + half) % kFrameLines;  // In half lines.
    const double from_us = half * settings_.h_us / 2;
    if (in_field < 3 * kPulsesOfEach) {
      const bool broad = in_field >= kPulsesOfEach && in_field < 2 * kPulsesOfEach;
      canvas.pulse(from_us, from_us + (broad ? settings_.h_us / 2 - kSyncUs : kEqualisingUs), -kSyncIre);
    } else if (half == 0) {
      canvas.pulse(0, kSyncUs, -kSyncIre);
      // The subcarrier turns through half a cycle from one line to the next.
      const double cycle_us = 1e6 / kSubcarrierHz;
      canvas.tone(kBurstFromUs, kBurstFromUs + kBurstCycles * cycle_us,
                  (line + frame_) % 2 == 0 ? kBurstIre : -kBurstIre, 0, cycle_us,
                  kBurstFromUs - cycle_us / 4);
    }
  }
}

void Transmitter::draw_line(std::span<float> samples, double origin, int line, const FramePairs& pairs) {
  constexpr int kLastBlankLine = 22;
  const Impairments& impairments = settings_.impairments;
  Canvas canvas(samples, samples_per_us_,
                origin + impairments.jitter_us * random_.gaussian() * samples_per_us_);
  draw_sync(canvas, line);
  if (!settings_.lines.empty()) canvas.pulse(settings_.h_us, settings_.h_us + kSyncUs, -kSyncIre);
  const std::size_t side = line > kSecondFieldLines ? 1 : 0;
  const int in_field = line - static_cast<int>(side) * kSecondFieldLines;
  if (line == settings_.caption_lines[side]) {
    if (pairs[side]) canvas.caption(settings_.waveforms[side], *pairs[side]);
  } else if (in_field > kLastBlankLine && line != kSecondFieldLines) {
    draw_picture(canvas, line, frame_);
  }
  if (impairments.dropouts > 0 && random_.uniform() < impairments.dropouts) draw_dropout(canvas, random_);
}

/// A frame of continuous video. It need not be a whole number of samples, so its origin moves.
void Transmitter::draw_frame(const FramePairs& pairs) {
  const double line_samples = settings_.h_us * samples_per_us_;
  const double begin = static_cast<double>(frame_) * kFrameLines * line_samples;
  samples_.assign(static_cast<std::size_t>(std::ceil(begin + kFrameLines * line_samples) - std::ceil(begin)),
                  0);
  const double first_origin = begin - std::ceil(begin) + kFrontPorchUs * samples_per_us_;
  static constexpr FramePairs kNoPairs;
  const FramePairs& shown = deck_.shows_pairs(frame_) ? pairs : kNoPairs;
  for (int line = 1; line <= kFrameLines; ++line)
    draw_line(samples_, first_origin + (line - 1) * line_samples, line, shown);
  path_.distort(samples_);
  deck_.play(frame_, samples_);
}

/// A frame of a dump.
void Transmitter::draw_rows(const FramePairs& pairs) {
  constexpr double kLeadUs = 24;  // Drawn before each row, for the last row's ghosts to die away in.
  const auto lead = static_cast<int>(kLeadUs * samples_per_us_);
  samples_.clear();
  for (const int line : settings_.lines) {
    row_.assign(static_cast<std::size_t>(lead) + settings_.line_offset + settings_.line_length, 0);
    draw_line(row_, lead, line, pairs);
    path_.distort(row_);
    samples_.insert(samples_.end(), row_.end() - settings_.line_length, row_.end());
  }
}

std::span<float> Transmitter::send(const FramePairs& pairs) {
  if (settings_.lines.empty()) {
    draw_frame(pairs);
  } else {
    draw_rows(pairs);
  }
  path_.add_noise(samples_);
  if (recorder_) {
    recorder_->record(samples_, deck_.envelope());
  } else {
    deck_.add_snow(samples_);
  }
  ++frame_;
  return samples_;
}

void quantise(std::span<const float> ire, SampleFormat format, std::vector<std::byte>& out) {
  constexpr int kIrePerVolt = 140;
  const std::size_t size = sample_bytes(format);
  const std::string_view name = format_name(format);
  const bool big_endian = name.ends_with("be");
  const std::uint64_t half_scale = std::uint64_t{1} << (8 * size - 1);
  const std::uint64_t sign = name[0] == 's' ? half_scale : 0;
  const auto full_scale = 2 * static_cast<double>(half_scale);
  out.resize(ire.size() * size);
  std::byte* next = out.data();
  for (const float level : ire) {
    std::uint64_t word = 0;
    if (name[0] != 'f') {
      const double code = std::clamp(share_of_range(level) * full_scale + 0.5, 0.0, full_scale - 1);
      word = static_cast<std::uint64_t>(static_cast<std::int64_t>(code)) ^ sign;
    } else {
      word = size == 4 ? std::bit_cast<std::uint32_t>(level / kIrePerVolt)
                       : std::bit_cast<std::uint64_t>(level / double{kIrePerVolt});
    }
    for (std::size_t k = 0; k < size; ++k)
      *next++ = static_cast<std::byte>(word >> (8 * (big_endian ? size - 1 - k : k)));
  }
}

}  // namespace line21::dsp
