// Continuous video that has been locked to, whether it was stored as such or is demodulated.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/sync/field_tracker.h"

namespace line21::dsp {

/// Where in a container video has been found.
struct Place {
  const Container& container;
  int channel = 0;            ///< Negative if I and Q take them all.
  std::int64_t first = 0;     ///< The sample at which it was looked for.
  std::int64_t earliest = 0;  ///< There is none before this one.
};

/// The container's own rate if `field_samples` bears it out, or else the one that they give.
double believed_rate_hz(const Container& container, double field_samples);

class ContinuousCapture : public Capture {
 public:
  /// Each sample of `video` stands for `decimation` of the container's.
  ContinuousCapture(const Place& place, std::string_view kind, std::shared_ptr<SampleSource> video,
                    int decimation, const Lock& lock, const FieldRequest& request);

  bool next(Field& field) override { return tracker_.next(field); }
  std::optional<Stint> delegate() override;
  [[nodiscard]] CaptureInfo info() const override;

  // For a demodulator, which has more to say and more to do for each field.
  CaptureInfo& stated() { return info_; }
  FieldTracker& tracker() { return tracker_; }

 private:
  std::shared_ptr<SampleSource> video_;
  int decimation_;
  CaptureInfo info_;
  bool rate_from_sync_;
  FieldTracker tracker_;
};

}  // namespace line21::dsp
