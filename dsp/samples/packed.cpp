// Ten-bit samples as the Domesday Duplicator's software packs them. Both are given as signed 16-bit.
//
//   .lds  four in five bytes, as one big-endian string of bits
//   .r30  three in each little-endian 32-bit word, from the lowest bits
#include <algorithm>

#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

template <std::size_t GroupSamples, std::size_t GroupBytes>
class PackedSamples : public SampleSource {
 public:
  explicit PackedSamples(std::shared_ptr<ByteSource> bytes) : bytes_(std::move(bytes)) {}

  Samples read(std::int64_t first, std::size_t count) override {
    constexpr bool kBigEndian = GroupBytes == 5;
    constexpr int kCodeBits = 10;
    constexpr unsigned kCodeMask = (1U << kCodeBits) - 1;
    constexpr int kZeroCode = 1 << (kCodeBits - 1);
    constexpr int kGainTo16Bits = 1 << (16 - kCodeBits);
    const std::size_t skipped = static_cast<std::size_t>(first) % GroupSamples;
    stored_.resize((skipped + count + GroupSamples - 1) / GroupSamples * GroupBytes);
    const std::size_t groups =
        bytes_->read(first / std::int64_t{GroupSamples} * std::int64_t{GroupBytes}, stored_) / GroupBytes;
    samples_.resize(groups * GroupSamples);
    for (std::size_t group = 0; group < groups; ++group) {
      std::uint64_t word = 0;
      for (std::size_t k = 0; k < GroupBytes; ++k)
        word |= std::to_integer<std::uint64_t>(stored_[group * GroupBytes + k])
                << 8 * (kBigEndian ? GroupBytes - 1 - k : k);
      for (std::size_t k = 0; k < GroupSamples; ++k) {
        const auto code =
            static_cast<int>(word >> kCodeBits * (kBigEndian ? GroupSamples - 1 - k : k) & kCodeMask);
        samples_[group * GroupSamples + k] = static_cast<std::int16_t>((code - kZeroCode) * kGainTo16Bits);
      }
    }
    const std::size_t begin = std::min(skipped, samples_.size());
    return {std::as_bytes(std::span(samples_).subspan(begin, std::min(count, samples_.size() - begin))),
            SampleFormat::s16};
  }
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return std::make_shared<PackedSamples>(bytes_);
  }

 private:
  std::shared_ptr<ByteSource> bytes_;
  std::vector<std::byte> stored_;
  std::vector<std::int16_t> samples_;
};

Container packed(const char* name, std::shared_ptr<SampleSource> samples) {
  Container container;
  container.name = name;
  container.samples = std::move(samples);
  container.sample_format = "u10";
  container.stored_bytes = 2;
  return container;
}

}  // namespace

Container open_lds(const std::shared_ptr<ByteSource>& bytes) {
  return packed("lds", std::make_shared<PackedSamples<4, 5>>(bytes));
}

Container open_r30(const std::shared_ptr<ByteSource>& bytes) {
  return packed("r30", std::make_shared<PackedSamples<3, 4>>(bytes));
}

}  // namespace line21::dsp
