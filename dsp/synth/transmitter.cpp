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
  constexpr double kFromUs = 9.4;
  constexpr double kBarUs = 7.5;
  for (int bar = 0; bar < 7; ++bar) {
    const std::int64_t shade = (bar + line % 263 / 40 + frame / 8) % 7;
    const double from_us = kFromUs + bar * kBarUs;
    canvas.pulse(from_us, from_us + kBarUs, 7.5 + 13 * static_cast<double>(shade));
    if (shade == 4)
      canvas.tone(from_us, from_us + kBarUs, 20, 0, 1e6 / kSubcarrierHz, line * 0.5e6 / kSubcarrierHz);
  }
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
  constexpr double kSlowestRateHz = 1e5;  // Far too low to read, so that the refusal of it can be tried.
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
  for (int half = 0; half < 2; ++half) {
    const int in_field = (2 * (line - 1) + half) % kFrameLines;
    const double from_us = half * settings_.h_us / 2;
    if (in_field < 18) {
      const bool broad = in_field >= 6 && in_field < 12;
      canvas.pulse(from_us, from_us + (broad ? settings_.h_us / 2 - kSyncUs : 2.3), -kSyncIre);
    } else if (half == 0) {
      canvas.pulse(0, kSyncUs, -kSyncIre);
      // The subcarrier turns through half a cycle from one line to the next.
      const double cycle_us = 1e6 / kSubcarrierHz;
      canvas.tone(5.3, 5.3 + 9 * cycle_us, (line + frame_) % 2 == 0 ? 20 : -20, 0, cycle_us,
                  5.3 - cycle_us / 4);
    }
  }
}

void Transmitter::draw_line(std::span<float> samples, double origin, int line, const FramePairs& pairs) {
  const Impairments& impairments = settings_.impairments;
  Canvas canvas(samples, samples_per_us_, origin + impairments.jitter_us * random_.bell() * samples_per_us_);
  draw_sync(canvas, line);
  if (!settings_.lines.empty()) canvas.pulse(settings_.h_us, settings_.h_us + kSyncUs, -kSyncIre);
  const std::size_t side = line > kSecondFieldLines ? 1 : 0;
  const int in_field = line - static_cast<int>(side) * kSecondFieldLines;
  if (line == settings_.caption_lines[side]) {
    if (pairs[side]) canvas.caption(settings_.waveforms[side], *pairs[side]);
  } else if (in_field > 22 && line != kSecondFieldLines) {
    draw_picture(canvas, line, frame_);
  }
  if (impairments.dropouts > 0 && random_.uniform() < impairments.dropouts) {
    const double from_us = 9 + 46 * random_.uniform();
    canvas.fill(from_us, from_us + 2 + 6 * random_.uniform(), 110);
  }
}

std::span<float> Transmitter::send(const FramePairs& pairs) {
  const double line_samples = settings_.h_us * samples_per_us_;
  if (settings_.lines.empty()) {
    const double begin = static_cast<double>(frame_) * kFrameLines * line_samples;
    samples_.assign(
        static_cast<std::size_t>(std::ceil(begin + kFrameLines * line_samples) - std::ceil(begin)), 0);
    const double first_origin = begin - std::ceil(begin) + kFrontPorchUs * samples_per_us_;
    static constexpr FramePairs kNoPairs;
    const FramePairs& shown = deck_.shows_pairs(frame_) ? pairs : kNoPairs;
    for (int line = 1; line <= kFrameLines; ++line)
      draw_line(samples_, first_origin + (line - 1) * line_samples, line, shown);
    path_.distort(samples_);
    deck_.play(frame_, samples_);
  } else {
    // Each row is drawn with enough before it for the last row's ghosts to have died away.
    const auto lead = static_cast<int>(24 * samples_per_us_);
    samples_.clear();
    for (const int line : settings_.lines) {
      row_.assign(static_cast<std::size_t>(lead) + settings_.line_offset + settings_.line_length, 0);
      draw_line(row_, lead, line, pairs);
      path_.distort(row_);
      samples_.insert(samples_.end(), row_.end() - settings_.line_length, row_.end());
    }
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
    } else {  // Volts.
      word =
          size == 4 ? std::bit_cast<std::uint32_t>(level / 140) : std::bit_cast<std::uint64_t>(level / 140.0);
    }
    for (std::size_t k = 0; k < size; ++k)
      *next++ = static_cast<std::byte>(word >> (8 * (big_endian ? size - 1 - k : k)));
  }
}

}  // namespace line21::dsp
