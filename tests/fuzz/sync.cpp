// The following of sync, with its blocks. Each four bytes describe a stretch of a looped frame at 2 MS/s.

#include <cstdlib>

#include "dsp/capture/continuous/continuous.h"
#include "dsp/capture/read_ahead.h"
#include "dsp/synth/transmitter.h"
#include "tests/fuzz/fuzz.h"

namespace {

constexpr std::int64_t kLoopLine = 128;
constexpr std::int64_t kLoopSamples = 525 * kLoopLine;
constexpr std::int64_t kStretchSamples = 8 * kLoopSamples + 9999;

const std::vector<std::byte>& looped_frame() {
  static const std::vector<std::byte> frame = [] {
    line21::dsp::TransmitterSettings settings;
    settings.rate_hz = kLoopLine * line21::dsp::kLineRateHz;
    std::vector<std::byte> bytes;
    quantise(line21::dsp::Transmitter(settings).send({line21::kNullBytes, std::nullopt}),
             line21::dsp::SampleFormat::u8, bytes);
    bytes.resize(kLoopSamples);
    return bytes;
  }();
  return frame;
}

/// A stretch's bytes are a jump in lines, one in samples, a mask for its values, and how many fields that
/// lasts. The first is sound.
class Edited : public line21::dsp::ByteSource {
 public:
  explicit Edited(std::span<const std::uint8_t> edits) : edits_(edits) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    if (offset >= *size()) return 0;
    const std::int64_t stretch = offset / kStretchSamples;
    const std::int64_t within = offset % kStretchSamples;
    const auto edit = [&](int byte) {
      return stretch == 0 ? std::uint8_t{0} : edits_[4 * (stretch - 1) + byte];
    };
    const std::int64_t at = (offset + edit(0) * kLoopLine + edit(1)) % kLoopSamples;
    const auto count = std::min({std::ssize(out), kLoopSamples - at, kStretchSamples - within});
    std::copy_n(looped_frame().begin() + at, count, out.begin());
    const std::int64_t masked = std::min(count, edit(3) % 4 * kLoopSamples / 2 - within);
    for (std::int64_t i = 0; i < masked; ++i) out[i] &= ~std::byte{edit(2)};
    return static_cast<std::size_t>(count);
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override {
    return (std::ssize(edits_) / 4 + 1) * kStretchSamples;
  }

 private:
  std::span<const std::uint8_t> edits_;
};

}  // namespace

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace dsp = line21::dsp;
  const dsp::Container container =
      dsp::open_raw(std::make_shared<Edited>(std::span(data, size)), dsp::SampleType());
  static const dsp::Lock lock = *dsp::find_lock(*container.samples, 0, kLoopLine);
  const dsp::Signal signal({container}, "", std::make_shared<dsp::Video>(container.samples), 1, lock);
  dsp::ContinuousCapture capture(container, signal, 0, {});
  dsp::ReadAhead reader(capture, 1, line21::app::Piece::kEndless);
  std::int64_t index = 0;
  double last_sample = -1e9;
  for (auto batch = reader.take(); !batch.empty(); batch = reader.take()) {
    for (const dsp::Field& field : batch) {
      if (field.index != index++) std::abort();
      if (field.lines.empty() || (field.notes & line21::kNoSync) != 0) continue;
      // No field is given twice.
      if (static_cast<double>(field.first_sample) < last_sample + 10 * kLoopLine) std::abort();
      last_sample = static_cast<double>(field.first_sample);
    }
  }
  return 0;
}
