// FM is read through three bands: one that reaches the sync tip, a narrower one for the caption lines, and a
// wide one for their edges.
#pragma once

#include "dsp/demod/fm.h"
#include "dsp/field.h"

namespace line21::dsp {

class FmBands {
 public:
  FmBands(const std::shared_ptr<HeldSamples>& rf, const FmSettings& settings, const Tuning& tuning);

  void tune(const Tuning& tuning);
  [[nodiscard]] const std::shared_ptr<FmDemodulator>& sync() const { return sync_; }
  [[nodiscard]] const Band& caption_band() const { return captions_.band(); }

  /// Finds the dropouts in lines that came through `sync`, and reads the lines again through the caption
  /// band. That band distorts the sync pulses, whose echoes would not cancel, so `keep_sync` takes the wide
  /// one.
  void read_captions(Field& field, bool keep_sync);

 private:
  double out_rate_hz_;
  std::shared_ptr<FmDemodulator> sync_;
  FmDemodulator captions_;
  FmDemodulator wide_;
};

}  // namespace line21::dsp
