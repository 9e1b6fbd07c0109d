#include "dsp/slicer/line_finder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// A neighbouring line must carry good data in this many frames running.
constexpr int kProofFields = 3;
/// Line 21's neighbours, the likeliest first.
constexpr std::array kNeighbours = {22, 20, 23, 19, 24, 18};
static_assert(kNeighbours.back() == kCaptionLine - kNeighbourLines);
/// Other services are looked for on one sure field in so many.
constexpr int kFieldsPerSurvey = 256;
/// Until a waveform is found, fields wait and are read again, so the neighbours need a search only this
/// often.
constexpr int kFramesPerLook = 4;
constexpr std::size_t kFewestLinesToLearn = 4;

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
  constexpr float kFlatDeviation = 0.08F;  // In swings.
  const Resampled seen = resample(line, track.mean());
  return Moments(seen.values).variance() < square(kFlatDeviation);
}

}  // namespace

void LineFinder::expect(const Field& field) const {
  constexpr std::size_t kCacheLineFloats = 16;
  const Line* line = track_ && !track_->stale() ? field.find(line_) : nullptr;
  const std::span<const float> wanted = line != nullptr ? field.view(*line).sums.values() : field.sums;
  for (std::size_t i = 0; i < wanted.size(); i += kCacheLineFloats) __builtin_prefetch(&wanted[i]);
}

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

/// A vertical shift moves both fields, and a field slip moves one by a line. Data further from a field that
/// is in its place is another service, such as a programme guide.
bool LineFinder::may_move_to(int number, const LineFinder& other) const {
  if (!other.track_ || other.track_->stale()) return !is_taken(number);
  return number == other.line_ || (std::abs(number - other.line_) == 1 && !is_taken(number));
}

/// A field that is a line or two out of place needs no proof if it is clean, and has the very timing and
/// level of the one before.
bool LineFinder::is_slip(const Reading& reading) const {
  const Parameters& p = std::get<Fit>(reading.fit).p;
  return reading.sure && std::abs(p[kPivot] - track_->mean()[kPivot]) < 0.25F &&
         std::abs(p[kSwing] / track_->mean()[kSwing] - 1) < 0.2F;
}

Reading LineFinder::read_neighbours(const Field& field, const LineFinder& other) const {
  if (field.line_fixed) return {};
  if (!track_ && !other.track_ && candidate_count_ == 0 && field.index / 2 % kFramesPerLook != 0) return {};
  Reading moved;
  const int centre = track_ && !track_->missing() ? line_ : kCaptionLine;
  for (int step = 2; step <= 4 * kNeighbourLines + 1; ++step) {  // Outwards, and down before up.
    const int number = centre + (step % 2 == 0 ? step / 2 : -step / 2);
    const bool may_slip = track_ && !track_->missing() && step / 2 <= 2 && !is_taken(number);
    const bool may_move = moved.fit.index() == 0 && std::ranges::count(kNeighbours, number) > 0 &&
                          !(track_ && number == line_) && may_move_to(number, other);
    if (!may_slip && !may_move) continue;
    Reading reading = searched(field, number);
    if (!reading.found() || !std::get<Fit>(reading.fit).parity_holds()) continue;
    if (may_slip && is_slip(reading)) return reading;
    if (!may_move) continue;
    moved = reading;
    const bool miscounted = field.coasted && track_ && !track_->stale();
    moved.unproven = !miscounted && !(number == candidate_line_ && candidate_count_ + 1 >= kProofFields);
    moved.sure = moved.sure && !moved.unproven;
  }
  return moved;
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
  const bool full = history_.size() == kHistoryFields;
  history_.push_back(full ? std::move(history_.front()) : Field());  // Its storage is used again.
  if (full) history_.pop_front();
  Field& copy = history_.back();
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
  if (reading.blank) {
    schedule_.note_blank();
    return false;
  }

  const bool quick = std::holds_alternative<QuickFit>(reading.fit);
  if (reading.sure && schedule_.doubting() && (!reading.fresh || !track_ || track_->stale())) {
    if (!reading.fresh) history_.clear();
    schedule_.start_afresh(!reading.fresh);
  }
  if (reading.sure) {
    schedule_.note_sure(quick);
  } else {
    schedule_.note_doubtful(reading.usual);
  }
  if (const auto* fit = std::get_if<Fit>(&reading.fit); fit != nullptr && fit->sound_data_bits() < kDataBits)
    schedule_.note_dropout();
  if (!quick || schedule_.needs_line()) remember(field);

  const bool adopted = reading.sure && reading.fresh;
  if (adopted) {
    track_.emplace(std::get<Fit>(reading.fit));
    line_ = reading.line;
  }
  if (reading.sure && fields_++ >= next_survey_ && field.lines.size() > 1) {
    next_survey_ = fields_ + kFieldsPerSurvey;
    note_other_services(field);
  }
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

std::optional<Acquisition> LineFinder::acquire_on(int number, const LineFinder& other) {
  std::vector<LineView> lines;
  lines.reserve(history_.size());
  for (const Field& field : history_) {
    if (const Line* line = field.find(number)) lines.push_back(field.view(*line));
  }
  std::optional<MeanLine> mean;
  if (lines.size() >= kFewestLinesToLearn) mean.emplace(lines);
  const Schedule::Effort effort = schedule_.effort_for(number, mean && mean->has_run_in());
  if (effort == Schedule::Effort::none) return std::nullopt;
  std::vector<Track> hints;
  if (track_) hints.push_back(*track_);
  if (other.track_) hints.push_back(*other.track_);
  return acquire(lines, *mean, hints, effort == Schedule::Effort::exhaustive);
}

bool LineFinder::learn(const LineFinder& other, bool at_end) {
  if (at_end && !track_ && candidate_count_ > 0) {  // The capture ended before the proof could.
    track_.emplace(*candidate_);
    line_ = candidate_line_;
    return true;
  }
  const bool working = track_ && schedule_.trusting();
  if (at_end ? working && fields_ > kHistoryFields && !examining()
             : !(working ? schedule_.due() : schedule_.nearly_due()))
    return false;

  std::vector<int> numbers = {working ? line_ : kCaptionLine};
  if (schedule_.begin(working) || (at_end && !working))
    std::ranges::copy_if(kNeighbours, std::back_inserter(numbers),
                         [&](int number) { return may_move_to(number, other); });
  for (const int number : numbers) {
    auto result = acquire_on(number, other);
    if (!result) continue;
    schedule_.note_found(number, !track_ || track_->channel().ideal() != result->track.channel().ideal() ||
                                     result->track.noise() <= 0.7F * track_->noise());
    echoes_ = std::move(result->echoes);
    // A working track has the longer memory, and stands unless the channel is news.
    if (working && track_->channel().ideal() && result->track.channel().ideal()) return false;
    track_ = result->track;
    line_ = number;
    schedule_.note_adopted();
    return true;
  }

  return false;
}

}  // namespace line21::dsp
