// Several captures of one programme as one input.
#pragma once

#include "apps/input/input.h"
#include "decoder/merge/merger.h"

namespace line21::app {

class MergedInput : public Input {
 public:
  /// The options' piece is of the first capture.
  MergedInput(std::vector<std::unique_ptr<Input>> inputs, std::vector<std::string> names);

  [[nodiscard]] dsp::CaptureInfo info() const override { return info_; }
  [[nodiscard]] bool gated() const override { return inputs_[0]->gated(); }
  [[nodiscard]] std::int64_t hold_frames() const override { return hold_frames_; }

  /// After the run, for each capture but the first.
  [[nodiscard]] const std::vector<decoder::Contribution>& contributions() const { return contributions_; }

 private:
  void read() override;

  std::vector<std::unique_ptr<Input>> inputs_;
  std::vector<std::string> names_;
  dsp::CaptureInfo info_;
  std::int64_t hold_frames_ = 0;
  std::vector<decoder::Contribution> contributions_;
};

}  // namespace line21::app
