// All that a job found, but for its pairs and events, which go to the observer as they come.
#pragma once

#include "apps/engine/reception.h"
#include "apps/engine/segments.h"
#include "apps/input/input.h"
#include "decoder/decoder.h"
#include "decoder/fields/faults.h"
#include "decoder/fields/order.h"
#include "decoder/lint/linter.h"
#include "decoder/merge/merger.h"
#include "dsp/measure/checker.h"

namespace line21::app {

struct LintResult {
  std::vector<decoder::Finding> findings;  ///< Errors first, and then in order of time.
  std::int64_t excused = 0;  ///< Faults that reception, or the start of the input, could explain.
  std::int64_t ignored = 0;  ///< Findings that were taken out on request.

  [[nodiscard]] std::int64_t count(decoder::Severity severity) const {
    return std::ranges::count(findings, severity,
                              [](const decoder::Finding& each) { return each.rule.severity; });
  }
};

struct Result {
  dsp::CaptureInfo info;
  Reception reception;
  std::vector<Segment> segments;
  decoder::Tally tally;
  decoder::Guide guide;
  decoder::Order order = decoder::Order::undetermined;
  std::vector<decoder::OrderSpan> spans;
  decoder::FaultFinder faults;
  std::vector<decoder::Blocked> blocked;  ///< The first few hundred.
  Ending ending = Ending::complete;
  std::optional<Problem> failure;  ///< Why it ended as `failed`.
  Notices notices;

  std::vector<decoder::Contribution> contributions;  ///< Of a merge, for each input but the first.
  // As `Analyses` asked.
  std::optional<dsp::CheckResult> table_2;  ///< Only if the input has a waveform.
  std::optional<LintResult> lint;
  std::string input_sha256;  ///< Only of a regular file, and a run that was not cut off.

  [[nodiscard]] bool has_signal() const { return reception.pairs() > 0; }
  /// Whether the run stopped short of the end of a file.
  [[nodiscard]] bool partial() const { return ending == Ending::interrupted || ending == Ending::failed; }
  [[nodiscard]] FrameRange frames() const {
    return {reception.first_frame, reception.first_frame + std::max<std::int64_t>(0, reception.frames - 1)};
  }
  [[nodiscard]] bool reversed() const {
    return order == decoder::Order::reversed || order == decoder::Order::mixed;
  }
};

}  // namespace line21::app
