// Continuous video that has been locked to, whether it was stored as such or is demodulated.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/sync/lock.h"

namespace line21::dsp {

/// Composite samples. A demodulator that has more to do for each field overrides the rest.
class Video {
 public:
  explicit Video(std::shared_ptr<SampleSource> samples) : samples_(std::move(samples)) {}
  Video(const Video&) = delete;
  Video& operator=(const Video&) = delete;
  virtual ~Video() = default;

  [[nodiscard]] SampleSource& samples() const { return *samples_; }
  /// The same video as it is now tuned, for another thread.
  [[nodiscard]] virtual std::shared_ptr<Video> fork() const {
    return std::make_shared<Video>(samples_->fork());
  }
  /// Takes a measured field now and then.
  virtual void retune(const FieldTiming& /*timing*/) {}
  /// Whether the field at `timing` is of another signal, whatever sync it shows in `samples`.
  virtual bool is_foreign(const FieldTiming& /*timing*/) { return false; }
  /// Improves on lines that were cut from `samples`. With `keep_sync`, their sync pulses must stay whole.
  virtual void refine(Field& /*field*/, bool /*keep_sync*/) {}
  virtual void describe(CaptureInfo& /*info*/) const {}

 private:
  std::shared_ptr<SampleSource> samples_;
};

/// Where in a container video is looked for.
struct SearchPoint {
  static constexpr int kAllChannels = -1;  ///< I and Q take them all.

  const Container& container;
  int channel = 0;
  std::int64_t first = 0;  ///< In samples of one channel.
};

/// Video that was found, with its lock and its description.
struct Signal {
  /// Each sample of `found` stands for `decimation` of the container's.
  Signal(const SearchPoint& point, std::string_view kind, std::shared_ptr<Video> found, int decimation,
         const Lock& first_lock);

  /// The bytes of the container, unpacked, that each sample of the video stands for.
  [[nodiscard]] double bytes_per_sample() const;
  [[nodiscard]] double rate_hz() const { return info.sample_rate_hz / info.decimation; }
  /// To within what a tape's speed can change.
  [[nodiscard]] bool has_rate_of(const Signal& other) const;
  /// With the rate that `field_samples` gives, if the container has none to believe.
  [[nodiscard]] CaptureInfo describe(double field_samples) const;

  Container container;
  int channel;
  int byte_shift = 0;  ///< Its samples begin so many bytes after the container's own.
  std::shared_ptr<Video> video;
  Lock lock;
  CaptureInfo info;
};

/// The container's own rate if `field_samples` bears it out, or else the one that they give.
double believed_rate_hz(const Container& container, double field_samples);

}  // namespace line21::dsp
