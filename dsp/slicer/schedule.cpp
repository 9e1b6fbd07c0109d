#include "dsp/slicer/schedule.h"

#include <algorithm>
#include <bit>
#include <cstdlib>

namespace line21::dsp {
namespace {

/// Fields between estimates of the channel, while all is well.
constexpr int kRefreshFields = 32768;
constexpr int kRarestAttempt = 64;
constexpr int kLongestExaminationGap = 1024;

}  // namespace

void Schedule::note_sure(bool quick) {
  doubts_ = 0;
  countdown_ -= quick || countdown_ <= kHistoryFields * kSlowLineWeight ? 1 : slow_line_weight_;
  until_examination_ = std::max(0, until_examination_ - 1);
}

void Schedule::note_doubtful(bool usual) {
  const bool was_doubting = doubting();
  doubts_ = std::min(doubts_ + (usual ? 1 : kMisfitDoubt), kMostDoubt);
  if (doubting() && !was_doubting) countdown_ = std::min(countdown_, kHistoryFields - 2);
  --countdown_;
  until_examination_ = std::max(0, until_examination_ - 1);
}

void Schedule::note_dropout() {
  if (until_examination_ > 0 || examining_) return;
  examining_ = true;
  countdown_ = std::min(countdown_, kHistoryFields - 1);
  until_examination_ = examination_gap_;
  examination_gap_ = std::min(2 * examination_gap_ + kHistoryFields, kLongestExaminationGap);
}

void Schedule::start_afresh(bool track_held) {
  countdown_ = std::max(countdown_, kHistoryFields * (track_held ? kSlowLineWeight : 1));
  examining_ = examining_ && !track_held;
}

bool Schedule::begin(bool working) {
  // A waveform that is both too weak for one line to show and out of its place may wait a little longer.
  const bool widely = !working && (attempts_ < 4 || attempts_ % 4 == 0);
  routine_ = working && !examining_;
  examining_ = false;
  attempts_ = working ? 0 : attempts_ + 1;
  countdown_ = working ? kRefreshFields : kHistoryFields;
  return widely;
}

Schedule::Effort Schedule::effort_for(int line, bool has_run_in) {
  int& failures = failures_of(line);
  if (!has_run_in) {
    failures -= line == kCaptionLine ? (failures + 3) / 4 : 0;
    return Effort::none;
  }
  // Attempts grow rarer while they find nothing, so that another service or a striped picture goes quickly.
  if (!std::has_single_bit(static_cast<unsigned>(++failures)) && failures % kRarestAttempt != 0)
    return Effort::none;
  const int distance = std::abs(line - kCaptionLine);
  return !routine_ && (distance == 0 || (distance == 1 && failures == 2)) ? Effort::exhaustive
                                                                          : Effort::ordinary;
}

void Schedule::note_found(int line, bool news) {
  failures_of(line) = 0;
  slow_line_weight_ = news ? kSlowLineWeight : std::max(1, slow_line_weight_ / 4);
}

void Schedule::note_adopted() {
  countdown_ = kRefreshFields;
  doubts_ = 0;
}

}  // namespace line21::dsp
