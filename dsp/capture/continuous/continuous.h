// A capture of continuous video. It follows one signal, and looks for another whenever sync stays lost.
#pragma once

#include "dsp/capture/continuous/field_reader.h"

namespace line21::dsp {

class ContinuousCapture : public Capture {
 public:
  /// `signal` was found in `container`, and there is no video before its sample `earliest`.
  ContinuousCapture(Container container, const Signal& signal, double earliest, CaptureOptions options);

  bool next(Field& field) override;
  std::optional<FieldBlock> delegate() override;
  /// It describes the first signal.
  [[nodiscard]] CaptureInfo info() const override;

 private:
  bool read(Field& field);
  std::optional<std::int64_t> bracketed();
  void look_again(double sample);

  Container container_;
  CaptureOptions options_;
  Signal first_;
  std::optional<double> first_field_samples_;  ///< Once another has taken its place.
  Signal signal_;
  FieldReader reader_;
  Notices changes_;
};

}  // namespace line21::dsp
