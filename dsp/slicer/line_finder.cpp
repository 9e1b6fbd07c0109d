#include "dsp/slicer/line_finder.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// A neighbouring line must carry good data in this many frames running.
constexpr int kProofFields = 3;
/// Fields between estimates of the channel.
constexpr int kRefreshFields = 32768;
/// The track is doubted after three lines in a row that misfit, or nine that only fail parity, as weak ones
/// do.
constexpr int kMisfitDoubt = 3;
constexpr int kMostDoubt = 9;
constexpr int kRarestAttempt = 64;
constexpr int kLongestExaminationGap = 1024;

Reading searched(const Field& field, int number) {
  Reading reading;
  const Line* line = field.find(number);
  if (line == nullptr) return reading;
  if (const auto fit = search(field.view(*line))) {
    reading.fit = *fit;
    reading.evidence = weigh(*fit, {fit->p, kVague, fit->noise});
    reading.line = number;
    reading.fresh = true;
    reading.sure = fit->noise < square(0.14F) && fit->sound_data_bits() == kDataBits;
  }
  return reading;
}

bool is_flat(const LineView& line, const Track& track) {
  const Grid seen = resample(line, track.mean()).values;
  return Moments(seen).variance() < square(0.08);
}

}  // namespace

Reading LineFinder::read_tracked(const Field& field, int number) const {
  Reading reading;
  const Line* line = field.find(number);
  if (!track_ || line == nullptr) return reading;
  const LineView view = field.view(*line);
  reading.line = number;

  if (is_flat(view, *track_)) {
    reading = searched(field, number);
    reading.blank = !reading.found();
    if (reading.blank) reading.evidence = kPlainlyNothing;

    return reading;
  }
  if (!track_->may_hold(view)) return searched(field, number);
  const Fit fit = track_->read(view);
  reading.evidence = track_->weigh(fit);
  const bool accepted = is_possible(fit, reading.evidence);
  reading.usual = accepted && track_->explains(fit);
  reading.sure = reading.usual && fit.parity_holds();
  if (accepted) reading.fit = fit;
  if (reading.usual) return reading;
  Reading fresh = searched(field, number);
  if (!fresh.found()) return reading;
  const Fit& found = std::get<Fit>(fresh.fit);
  const bool better = found.sound_data_bits() > fit.sound_data_bits() || found.noise < 0.7F * fit.noise;
  return !accepted || better ? fresh : reading;
}

std::vector<int> LineFinder::neighbours(const LineFinder& other) const {
  // A vertical shift moves both fields, and a field slip moves one by a line. Data further from a field
  // that is in its place is another service, such as a programme guide.
  const bool anchored = other.track_ && !other.track_->stale();
  std::vector<int> numbers;
  for (int distance = 1; distance <= kNeighbourLines; ++distance) {
    for (const int number : {kCaptionLine + distance, kCaptionLine - distance}) {
      const bool taken = (taken_lines_ >> number & 1U) != 0 && !(anchored && other.line_ == number);
      if (!taken && (!anchored || std::abs(number - other.line_) <= 1)) numbers.push_back(number);
    }
  }
  return numbers;
}

/// A field that is a line or two out of place needs no proof if it is clean, and has the very timing and
/// level of the one before.
Reading LineFinder::read_slipped(const Field& field) const {
  if (!track_ || track_->missing()) return {};
  for (const int number : {line_ + 1, line_ - 1, line_ + 2, line_ - 2}) {
    Reading reading = (taken_lines_ >> number & 1U) == 0 ? searched(field, number) : Reading();
    const auto* fit = std::get_if<Fit>(&reading.fit);
    if (reading.sure && fit->parity_holds() && std::abs(fit->p[kPivot] - track_->mean()[kPivot]) < 0.25F &&
        std::abs(fit->p[kSwing] / track_->mean()[kSwing] - 1) < 0.2F)
      return reading;
  }
  return {};
}

Reading LineFinder::read_neighbours(const Field& field, const LineFinder& other) const {
  if (field.line_fixed) return {};
  if (Reading slipped = read_slipped(field); slipped.found()) return slipped;
  for (const int number : neighbours(other)) {
    if (track_ && number == line_) continue;
    Reading reading = searched(field, number);
    if (!reading.found() || !std::get<Fit>(reading.fit).parity_holds()) continue;
    const bool miscounted = field.coasted && track_ && !track_->stale();
    reading.unproven = !miscounted && !(number == candidate_line_ && candidate_count_ + 1 >= kProofFields);
    reading.sure = reading.sure && !reading.unproven;
    return reading;
  }
  return {};
}

Reading LineFinder::read(const Field& field, const LineFinder& other) const {
  if (field.lines.empty()) return {.fit = {}, .evidence = kPlainlyNothing, .blank = true};
  if (!track_ || line_ != kCaptionLine) {
    if (Reading home = searched(field, kCaptionLine); home.found()) return home;
  }
  if (const Line* line = field.find(line_);
      track_ && line != nullptr && std::ranges::count(field.dropouts, line_, &Dropout::line) == 0) {
    if (const auto quick = track_->read_quickly(field.view(*line)))
      return {.fit = *quick, .evidence = kPlainlyThere, .line = line_, .sure = true};
  }

  Reading reading = read_tracked(field, line_);
  if (reading.found()) return reading;
  if (Reading moved = read_neighbours(field, other); moved.fit.index() != 0) return moved;
  if (const Line* home = field.find(kCaptionLine); !track_ && other.track_ && home != nullptr) {
    reading.blank = is_flat(field.view(*home), *other.track_);
    if (reading.blank) reading.evidence = kPlainlyNothing;
  }
  return reading;
}

void LineFinder::note_other_services(const Field& field) {
  for (const Line& line : field.lines) {
    if (line.number == line_ || line.number == kCaptionLine ||
        std::abs(line.number - kCaptionLine) > kNeighbourLines)
      continue;
    taken_lines_ &= ~(1U << line.number);
    if (search(field.view(line))) taken_lines_ |= 1U << line.number;
  }
}

void LineFinder::remember(const Field& field) {
  if (history_.size() == kHistoryFields) history_.pop_front();
  Field& copy = history_.emplace_back();
  copy.cells_per_bit = field.cells_per_bit;
  copy.lines = field.lines;
  copy.sums = field.sums;
  if (field.line_fixed)
    std::erase_if(copy.lines, [](const Line& line) { return line.number != kCaptionLine; });
}

bool LineFinder::observe(const Field& field, const Reading& reading) {
  if (reading.unproven) {
    candidate_count_ = reading.line == candidate_line_ ? candidate_count_ + 1 : 1;
    candidate_line_ = reading.line;
    candidate_ = std::get<Fit>(reading.fit);
  } else {
    candidate_count_ = 0;
  }
  examining_ = examining_ && !reading.blank;
  if (reading.blank) return false;

  const bool clean = std::holds_alternative<QuickFit>(reading.fit);
  if (reading.sure) {
    if (doubts_ == kMostDoubt &&
        !reading.fresh) {  // The track is borne out, and what came between would only mislead.
      history_.clear();
      countdown_ = std::max(countdown_, kHistoryFields * kSlowLineWeight);
      examining_ = false;
    }
    doubts_ = 0;
    countdown_ -= clean || countdown_ <= kHistoryFields * kSlowLineWeight ? 1 : slow_line_weight_;
  } else {
    const int before =
        std::exchange(doubts_, std::min(doubts_ + (reading.usual ? 1 : kMisfitDoubt), kMostDoubt));
    if (before < kMostDoubt && doubts_ == kMostDoubt) countdown_ = std::min(countdown_, kHistoryFields - 2);
    --countdown_;
  }
  until_examination_ = std::max(0, until_examination_ - 1);
  if (const auto* fit = std::get_if<Fit>(&reading.fit);
      fit != nullptr && fit->sound_data_bits() < kDataBits && until_examination_ == 0 && !examining_) {
    examining_ = true;
    countdown_ = std::min(countdown_, kHistoryFields - 1);
    until_examination_ = examination_gap_;
    examination_gap_ = std::min(2 * examination_gap_ + kHistoryFields, kLongestExaminationGap);
  }
  if (!clean || countdown_ < kHistoryFields) remember(field);

  const bool adopted = reading.sure && reading.fresh;
  if (adopted) {
    track_.emplace(std::get<Fit>(reading.fit));
    line_ = reading.line;
  }
  if (reading.sure && fields_++ % 256 == 0) note_other_services(field);
  return adopted;
}

void LineFinder::commit(const Reading& reading) {
  if (!reading.found()) {
    if (track_) track_->miss();
  } else if (const auto* clean = std::get_if<QuickFit>(&reading.fit)) {
    track_->follow(*clean);
  } else if (!reading.fresh) {
    track_->follow(std::get<Fit>(reading.fit));
  } else if (!track_ || track_->stale()) {
    track_.emplace(std::get<Fit>(reading.fit));
    line_ = reading.line;
  }
}

bool LineFinder::learn(const LineFinder& other, bool at_end) {
  if (at_end && !track_ && candidate_count_ > 0) {  // The capture ended before the proof could.
    track_.emplace(*candidate_);
    line_ = candidate_line_;
    return true;
  }
  const bool working = track_ && doubts_ == 0;
  if (working && (at_end ? fields_ > kHistoryFields && !examining_ : countdown_ > 0)) return false;
  if (!working && !at_end && countdown_ > 1) return false;

  examining_ = false;
  std::vector<Track> hints;
  if (track_) hints.push_back(*track_);
  if (other.track_) hints.push_back(*other.track_);
  std::vector<int> numbers = {working ? line_ : kCaptionLine};
  // A waveform that is both too weak for one line to show and out of its place may wait a little longer.
  if (!working && (at_end || attempts_ < 4 || attempts_ % 4 == 0))
    std::ranges::copy(neighbours(other), std::back_inserter(numbers));

  attempts_ = working ? 0 : attempts_ + 1;
  countdown_ = working ? kRefreshFields : kHistoryFields;
  for (const int number : numbers) {
    std::vector<LineView> lines;
    for (const Field& field : history_) {
      if (const Line* line = field.find(number)) lines.push_back(field.view(*line));
    }
    int& failures = failures_[number - kCaptionLine + kNeighbourLines];
    if (lines.size() < 4 || !share_a_run_in(lines)) {
      failures -= number == kCaptionLine ? (failures + 3) / 4 : 0;
      continue;
    }
    // Attempts grow rarer while they find nothing, so that another service or a striped picture goes quickly.
    if (++failures > 2 && !std::has_single_bit(static_cast<unsigned>(failures)) &&
        failures % kRarestAttempt != 0)
      continue;
    auto result = acquire(
        lines, hints,
        number == kCaptionLine || (std::abs(number - kCaptionLine) == 1 && failures % kRarestAttempt == 2));
    if (!result) continue;
    failures = 0;
    const bool no_news = track_ && track_->channel().ideal() == result->track.channel().ideal() &&
                         result->track.noise() > 0.7F * track_->noise();
    slow_line_weight_ = no_news ? std::max(1, slow_line_weight_ / 4) : kSlowLineWeight;

    echoes_ = std::move(result->echoes);
    // A working track has the longer memory, and stands unless the channel is news.
    if (working && track_->channel().ideal() && result->track.channel().ideal()) return false;
    track_ = result->track;
    line_ = number;
    countdown_ = kRefreshFields;
    doubts_ = 0;
    return true;
  }

  return false;
}

}  // namespace line21::dsp
