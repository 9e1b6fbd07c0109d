// FM to composite samples: a band-pass that decimates as it goes, a quadrature discriminator, and
// de-emphasis.
#pragma once

#include <memory>

#include "dsp/demod/media.h"
#include "dsp/samples/sample_source.h"

namespace line21::dsp {

/// Keeps the last stretch of a source as floats, so that several bands can read it for the price of one.
class HeldSamples {
 public:
  explicit HeldSamples(std::shared_ptr<SampleSource> source) : source_(std::move(source)) {}

  /// Fewer at the end. What lies before the start is the first sample again.
  std::span<const float> read(std::int64_t first, std::size_t count);
  [[nodiscard]] const SampleSource& source() const { return *source_; }
  [[nodiscard]] std::shared_ptr<HeldSamples> fork() const {
    return std::make_shared<HeldSamples>(source_->fork());
  }

 private:
  std::shared_ptr<SampleSource> source_;
  std::vector<float> held_;
  std::size_t size_ = 0;
  std::int64_t first_ = 0;
};

struct Band {
  double low_hz = 0;
  double high_hz = 0;
  bool weak = false;  ///< The noise in it makes clicks.
};

/// What a recording is tuned to.
struct Tuning {
  Carriers carriers;
  const Medium* medium = nullptr;
  double cnr_db = 0;

  [[nodiscard]] Band caption_band() const;
  [[nodiscard]] Band sync_band() const;
  /// For edges that are to be measured or drawn.
  [[nodiscard]] Band wide_band(double out_rate_hz) const;
  /// Leaves about eight samples a bit, and room for those bands.
  [[nodiscard]] int decimation(double rate_hz) const;
};

struct FmSettings {
  double rate_hz = 1;
  int decimation = 1;
  Carriers scale;                  ///< Gives the output's IRE.
  const Medium* medium = nullptr;  ///< For de-emphasis; null for none.
};

/// Its sample n spans those of the RF from n x decimation on.
class FmDemodulator : public SampleSource {
 public:
  FmDemodulator(std::shared_ptr<HeldSamples> rf, const FmSettings& settings, const Band& band);

  void tune(const Band& band);
  Samples read(std::int64_t first, std::size_t count) override;
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return std::make_shared<FmDemodulator>(rf_->fork(), settings_, band_);
  }
  /// The carrier's squared amplitude in the band. It costs nothing for samples of the last read.
  std::span<const float> power(std::int64_t first, std::size_t count);
  [[nodiscard]] const Band& band() const { return band_; }
  [[nodiscard]] Notices notices(double frame_samples) const override {
    return rf_->source().notices(frame_samples * settings_.decimation);
  }

 private:
  void weigh_by_power();
  void undo_emphasis(const Medium& medium);
  void de_emphasise(double long_us, double high_gain);

  std::shared_ptr<HeldSamples> rf_;
  FmSettings settings_;
  Band band_;
  std::vector<float> taps_;  ///< The real parts, and then the imaginary.
  std::int64_t middle_tap_ = 0;
  std::vector<float> real_, imaginary_, levels_, power_;
  std::int64_t first_ = 0;  ///< Of the last read.
  std::size_t size_ = 0;
};

}  // namespace line21::dsp
