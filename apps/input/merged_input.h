// Several captures of one programme as one input.
#pragma once

#include "apps/input/kinds.h"
#include "decoder/merge/merger.h"

namespace line21::app {

class MergedInput : public Input {
 public:
  /// The piece is the first capture's. A problem names the capture that has it.
  explicit MergedInput(const std::vector<NamedInput>& captures);

  [[nodiscard]] dsp::CaptureInfo info() const override { return info_; }
  [[nodiscard]] bool gated() const override { return inputs_[0]->gated(); }
  [[nodiscard]] std::int64_t hold_frames() const override { return hold_frames_; }

  /// After the run, for each capture but the first.
  [[nodiscard]] const std::vector<decoder::Contribution>& contributions() const { return contributions_; }

  /// After the run: the first that is not of the same programme.
  [[nodiscard]] std::optional<Problem> mismatch() const;

 private:
  MergedInput(const std::vector<NamedInput>& captures, std::vector<std::unique_ptr<Input>> inputs);
  void read() override;

  std::vector<std::unique_ptr<Input>> inputs_;
  std::vector<std::string> names_;
  dsp::CaptureInfo info_;
  std::int64_t hold_frames_ = 0;
  std::vector<decoder::Contribution> contributions_;
};

}  // namespace line21::app
