#include "dsp/samples/container.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace line21::dsp {
namespace {

class StoredSamples : public SampleSource {
 public:
  StoredSamples(std::shared_ptr<ByteSource> bytes, SampleFormat format, std::int64_t begin, std::int64_t end)
      : bytes_(std::move(bytes)), format_(format), begin_(begin), end_(end) {}

  Samples read(std::int64_t first, std::size_t count) override {
    const auto width = static_cast<std::int64_t>(sample_bytes(format_));
    const std::int64_t offset = begin_ + first * width;
    const auto size = static_cast<std::size_t>(
        std::clamp<std::int64_t>(end_ - offset, 0, static_cast<std::int64_t>(count) * width));
    if (buffer_.size() < size) buffer_.resize(size);
    const std::size_t got = bytes_->read(offset, std::span(buffer_).first(size));
    return {std::span(buffer_).first(got - got % sample_bytes(format_)), format_};
  }
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return stored_samples(bytes_, format_, begin_, end_);
  }

 private:
  std::shared_ptr<ByteSource> bytes_;
  SampleFormat format_;
  std::int64_t begin_;
  std::int64_t end_;
  std::vector<std::byte> buffer_;
};

class SelectedChannels : public SampleSource {
 public:
  SelectedChannels(std::shared_ptr<SampleSource> all, int channels, int channel, int width)
      : all_(std::move(all)), channels_(channels), channel_(channel), width_(width) {}

  Samples read(std::int64_t first, std::size_t count) override {
    const Samples all =
        all_->read(first / static_cast<std::int64_t>(width_) * static_cast<std::int64_t>(channels_),
                   count / width_ * channels_);
    const std::size_t size = sample_bytes(all.format);
    const std::size_t instants = all.size() / channels_;
    buffer_.resize(instants * width_ * size);
    for (std::size_t i = 0; i < instants; ++i) {
      std::memcpy(&buffer_[i * width_ * size], &all.bytes[(i * channels_ + channel_) * size], width_ * size);
    }
    return {buffer_, all.format};
  }
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return std::make_shared<SelectedChannels>(all_->fork(), channels_, channel_, width_);
  }
  [[nodiscard]] Notices notices(double frame_samples) const override { return all_->notices(frame_samples); }

 private:
  std::shared_ptr<SampleSource> all_;
  std::size_t channels_;
  std::size_t channel_;
  std::size_t width_;
  std::vector<std::byte> buffer_;
};

class ShiftedBytes : public SampleSource {
 public:
  ShiftedBytes(std::shared_ptr<SampleSource> all, int bytes) : all_(std::move(all)), bytes_(bytes) {}

  Samples read(std::int64_t first, std::size_t count) override {
    const Samples all = all_->read(first, count + 1);
    const std::size_t size = sample_bytes(all.format);
    if (all.size() < 2 || bytes_ >= size) return {{}, all.format};
    const auto shifted = all.bytes.subspan(bytes_, (all.size() - 1) * size);
    buffer_.assign(shifted.begin(), shifted.end());
    return {buffer_, all.format};
  }
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return std::make_shared<ShiftedBytes>(all_->fork(), bytes_);
  }
  [[nodiscard]] Notices notices(double frame_samples) const override { return all_->notices(frame_samples); }

 private:
  std::shared_ptr<SampleSource> all_;
  std::size_t bytes_;
  std::vector<std::byte> buffer_;
};

std::optional<SampleType> type_from_name(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == "r8" || extension == "vbi") return SampleType{SampleFormat::u8};
  if (extension == "r16") return SampleType{SampleFormat::u16};
  if (extension == "rf") return SampleType{SampleFormat::f32};
  if (extension == "cfile") return SampleType{SampleFormat::f32, true};
  return parse_sample_type(extension);
}

}  // namespace

std::shared_ptr<SampleSource> stored_samples(std::shared_ptr<ByteSource> bytes, SampleFormat format,
                                             std::int64_t begin, std::int64_t end) {
  return std::make_shared<StoredSamples>(std::move(bytes), format, begin, end);
}

std::shared_ptr<SampleSource> select_channels(std::shared_ptr<SampleSource> all, int channels, int channel,
                                              int width) {
  return width == channels ? all
                           : std::make_shared<SelectedChannels>(std::move(all), channels, channel, width);
}

std::shared_ptr<SampleSource> shift_bytes(std::shared_ptr<SampleSource> all, int bytes) {
  return bytes == 0 ? all : std::make_shared<ShiftedBytes>(std::move(all), bytes);
}

double snap_rate(double rate_hz, double tolerance) {
  // Of SDRs, capture cards and resampled archives. The first that is near enough is taken.
  constexpr std::array kUsual = {2.048e6,
                                 2.4e6,
                                 3.2e6,
                                 6e6,
                                 8e6,
                                 10e6,
                                 3 * kSubcarrierHz,
                                 12e6,
                                 13.5e6,
                                 4 * kSubcarrierHz,
                                 16e6,
                                 18e6,
                                 24e6,
                                 5 * kSubcarrierHz,
                                 20e6,
                                 25e6,
                                 27e6,
                                 8 * kSubcarrierHz,
                                 10 * kSubcarrierHz,
                                 40e6,
                                 50e6,
                                 54e6,
                                 60e6};
  for (const double usual : kUsual) {
    if (std::abs(rate_hz / usual - 1) <= tolerance) return usual;
  }
  return rate_hz;
}

void set_header_rate(Container& container, double header_rate) {
  constexpr std::array kAudioRates = {8000.0,  11025.0, 16000.0, 22050.0, 24000.0,
                                      32000.0, 44100.0, 48000.0, 88200.0, 96000.0};
  constexpr double kHighestAudioRateHz = 384000;
  const bool in_khz = header_rate * 1e3 <= kHighestRateHz;
  container.audio_rate =
      in_khz ? std::ranges::count(kAudioRates, header_rate) > 0 : header_rate <= kHighestAudioRateHz;
  if (!in_khz && container.audio_rate) return;
  // A rate in kHz was rounded: to a whole number, and past 16 bits perhaps to tens, as FLAC needs.
  const double rounding_khz = header_rate > UINT16_MAX && std::fmod(header_rate, 10) == 0 ? 10 : 1;
  container.rate_hz = in_khz ? snap_rate(header_rate * 1e3, rounding_khz / header_rate) : header_rate;
  container.rate_source = in_khz ? "from the header, in kHz" : "from the header";
}

Container open_raw(const std::shared_ptr<ByteSource>& bytes, std::optional<SampleType> type) {
  Container container;
  container.name = "raw";
  const SampleFormat format = type ? type->format : SampleFormat::u8;
  container.samples = stored_samples(bytes, format);
  container.stored_bytes = sample_bytes(format);
  container.iq = type && type->iq;
  container.sample_format = fmt::format("{}{}", container.iq ? "c" : "", format_name(format));
  if (!type) container.untyped = bytes;
  return container;
}

std::vector<std::string_view> typed_extensions() {
  return {"u8", "s8",  "u16", "s16", "u16be", "s16be", "f32",  "s24",  "u32",  "s32",  "f64",
          "r8", "r16", "rf",  "cu8", "cs8",   "cu16",  "cs16", "cs32", "cf32", "cf64", "cfile"};
}

Container open_named(const std::shared_ptr<ByteSource>& bytes, const std::string& path) {
  const auto type = type_from_name(path);
  // The guess knows real samples of up to 16 bits, and floats.
  if (type && (type->iq || type->format > SampleFormat::f32)) return open_raw(bytes, type);
  Container container = open_raw(bytes, std::nullopt);
  if (type) container.named = type->format;
  return container;
}

}  // namespace line21::dsp
