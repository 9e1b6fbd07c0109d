#include "dsp/capture/picture/row_finder.h"

#include <algorithm>
#include <cassert>
#include <set>

namespace line21::dsp {
namespace {

/// How far a smeared copy of one field may lie from a copy of the other, in an unscaled frame.
constexpr double kSmearRows = 3;
/// Every row is searched in one picture of this many, which is two of those that are scored.
constexpr std::int64_t kScanFrames = kScoredPictures / 2;
/// A row that fits better than this holds one field's waveform, with nothing of the other's blended in.
constexpr float kCleanNoise = 0.02F;

}  // namespace

void RowFinder::set_scale(Pictures& pictures, double width_bits) {
  width_bits_ = width_bits;
  pictures.set_scale(width_bits_);
}

void RowFinder::fit_scale(Pictures& pictures, int row) {
  set_scale(pictures, width_bits_);
  found_ = found_ || raster_.scale_given || has_good_parity(pictures[0].waveform(row));
  if (found_ || pictures[0].frame() % kScanFrames != 0) return;
  if (const auto bits = find_scale(pictures, 0, row + 1)) set_scale(pictures, *bits);
}

bool RowFinder::still_right(Picture& picture) const {
  if (unmixing_)
    return has_good_parity(picture.waveform(unmixing_->other)) &&
           has_good_parity(picture.waveform(*unmixing_));
  const auto& first = picture.waveform(rows_[0]);
  const auto& second = picture.waveform(rows_[1]);
  if (!found_ || !has_good_parity(first) || !has_good_parity(second)) return false;
  const bool copied = first->data == second->data && first->busy();
  return !copied && std::max(first->noise, second->noise) < kCleanNoise;
}

/// A field that is a line or two out of place in this picture alone.
std::optional<CaptionRows> RowFinder::displaced_rows(Pictures& pictures) const {
  if (!found_ || unmixing_ || !pictures.has(2)) return std::nullopt;
  const auto is_back_soon = [&](int row) { return pictures[1].waveform(row) || pictures[2].waveform(row); };
  const auto stays = [&](int row) { return pictures[1].waveform(row) && pictures[2].waveform(row); };
  CaptionRows rows = rows_;
  for (int& row : rows) {
    if (row < 0 || pictures[0].waveform(row) || !is_back_soon(row)) continue;
    for (const double lines : {1, -1, 2, -2}) {
      const int other = row + static_cast<int>(std::lround(2 * lines * raster_.row_scale));
      const auto& waveform = pictures[0].waveform(other);
      if (has_good_parity(waveform) && waveform->noise < kCleanNoise && !stays(other)) {
        row = other;
        break;
      }
    }
  }
  return rows == rows_ ? std::nullopt : std::optional(rows);
}

/// The rows that are worth scoring.
std::vector<int> RowFinder::candidate_rows(Pictures& pictures) {
  std::set<int> rows;
  for (const int row : rows_) {
    if (row >= 0 && found_) rows.insert(row);
  }
  const auto has_waveform = [&](int row) { return pictures[0].waveform(row).has_value(); };
  const bool in_use = std::ranges::any_of(rows, has_waveform);
  for (std::size_t i = 0; i < pictures.count(kScoredPictures); ++i) {
    const bool none_may_be_due = i == 0 && !pictures.has(kScanFrames - 1);
    if (pictures[i].frame() % kScanFrames != 0 && !none_may_be_due) continue;
    // While the rows in use have a waveform, only their neighbours can be the other field.
    const int first = in_use ? *rows.begin() - scaled(kSmearRows) : 0;
    const int end = in_use ? std::ranges::max(rows_) + scaled(kSmearRows) + 1 : raster_.searched_rows;
    bool any = in_use;
    for (int row = std::max(first, std::ranges::max(rows_) - raster_.searched_rows); row < end; ++row) {
      if (!has_good_parity(pictures[i].waveform(row))) continue;
      rows.insert(row);
      any = true;
    }
    if (!any && try_another_scale(pictures, i)) --i;  // The same picture is searched again.
  }
  return {rows.begin(), rows.end()};
}

/// Whether picture `index` has a run-in of another scale, which is then taken. Each is tried only once.
bool RowFinder::try_another_scale(Pictures& pictures, std::size_t index) {
  if (raster_.scale_given || pictures[index].frame() <= scaled_frame_) return false;
  scaled_frame_ = pictures[index].frame();
  const auto bits = find_scale(pictures, index, raster_.searched_rows);
  const bool differs = bits && std::abs(*bits / width_bits_ - 1) > kSameScaleShare;
  if (differs) set_scale(pictures, *bits);
  return differs;
}

/// The lines above 18 carry other services, some with the same waveform.
bool RowFinder::is_other_service(Pictures& pictures, int row) const {
  const bool above_line_18 = row < raster_.usual[0] - scaled(2 * kNeighbourLines);
  if (!above_line_18) return false;
  const bool near_those_in_use = found_ && std::abs(row - std::ranges::max(rows_)) <= scaled(kSmearRows);
  return !near_those_in_use && !has_caption_syntax(pictures, row);
}

std::vector<RowScore> RowFinder::rank(Pictures& pictures) {
  std::vector<RowScore> scores = score_rows(pictures, candidate_rows(pictures));
  // The slicer follows a clock that is a little out. One that is further out would leave it no room.
  constexpr double kMostClockError = 0.03;
  const bool scale_is_open = !found_ && !raster_.scale_given;
  if (scale_is_open && !scores.empty() && std::abs(scores[0].period - 1) > kMostClockError) {
    set_scale(pictures, width_bits_ / scores[0].period);
    scores = score_rows(pictures, candidate_rows(pictures));
  }
  std::erase_if(scores, [&](const RowScore& score) { return is_other_service(pictures, score.row); });
  // Rows near those in use, or the usual ones, come first.
  const int anchor = rows_[0] >= 0 ? rows_[0] : rows_[1];
  std::stable_partition(scores.begin(), scores.end(), [&](const RowScore& s) {
    return anchor >= 0 && s.row >= anchor - scaled(1) && s.row <= anchor + scaled(2);
  });
  return scores;
}

std::optional<bool> RowFinder::distinct(Pictures& pictures, int one, int other) {
  const int vote = compare_data(pictures, one, other);
  const std::pair<int, int> key = std::minmax(one, other);
  // The two fields may share a few pairs by chance, so it takes several to undo what is known.
  constexpr int kOverturning = 12;
  if (std::abs(vote) > (distinct_.contains(key) ? kOverturning : 1)) distinct_[key] = vote > 0;
  return distinct_.contains(key) ? std::optional(distinct_[key]) : std::nullopt;
}

std::optional<int> RowFinder::find_partner(Pictures& pictures, const std::vector<RowScore>& scores) {
  constexpr double kAlikeLogSwing = 0.4;     // The two fields' swings are within a factor of 1.5.
  constexpr double kUnscaledRowScale = 1.1;  // Below it, no row is an interpolated copy of its neighbour.
  constexpr int kUnmixingPauseFrames = 4;    // After a failure, since the search is costly.
  assert(!scores.empty());                   // `choose` keeps its rows when none has a score.
  const RowScore& best = scores[0];
  std::optional<int> partner;
  double misfit = 1;
  for (const RowScore& score : scores) {
    const int apart = std::abs(score.row - best.row);
    if (apart == 0 || apart > scaled(kSmearRows) || score.swing < kFaintShare * best.swing) continue;
    const auto known = distinct(pictures, best.row, score.row);
    if (known.value_or(false)) {
      partner = score.row;
      misfit = score.misfit;
      break;
    }
    if (known.has_value() || partner) continue;
    // Both rows are idle, so their strength and their noise must tell, or failing that their places.
    const bool as_strong = std::abs(std::log(score.swing / best.swing)) < kAlikeLogSwing;
    const bool next_line = apart == 1 && raster_.row_scale < kUnscaledRowScale;
    if (as_strong && independent_noise(pictures, best.row, score.row).value_or(next_line))
      partner = score.row;
  }

  unmixing_.reset();
  if (misfit > kCleanNoise && scores.size() > 1 && pictures[0].frame() >= next_unmixing_frame_) {
    unmixing_ = find_unmixing(pictures, best.row, scaled(2));
    if (unmixing_) partner = unmixing_->row;
    next_unmixing_frame_ = pictures[0].frame() + (unmixing_ ? 0 : kUnmixingPauseFrames);
  }
  return partner;
}

/// Field 2 is never used without field 1 (D.7), so a lone row is line 21 unless its data says otherwise.
CaptionRows RowFinder::place_lone(Pictures& pictures, int row) {
  constexpr int kSure = 40;         // The hint stops here, so that a later recording can turn it.
  constexpr int kMostByChance = 4;  // As much as one pair can give.
  for (std::size_t i = 0; pictures.has(i); ++i) {
    Picture& picture = pictures[i];
    if (picture.frame() <= hinted_frame_) continue;
    hinted_frame_ = picture.frame();
    if (const auto& waveform = picture.waveform(row); has_good_parity(waveform))
      lone_hint_ = std::clamp(lone_hint_ + field_hint(waveform->data), -kSure, kSure);
  }
  return lone_hint_ > kMostByChance ? CaptionRows{-1, row} : CaptionRows{row, -1};
}

/// Whether just one of the two rows in use has a waveform, and the other is not known to have been its copy.
bool RowFinder::other_field_is_silent(Pictures& pictures, const std::vector<RowScore>& scores) {
  const bool two_in_use = found_ && std::ranges::min(rows_) >= 0;
  const bool one_is_left = scores.size() == 1 && (scores[0].row == rows_[0] || scores[0].row == rows_[1]);
  return two_in_use && one_is_left && distinct(pictures, rows_[0], rows_[1]).value_or(true);
}

CaptionRows RowFinder::choose(Pictures& pictures) {
  set_scale(pictures, width_bits_);
  if (still_right(pictures[0])) return rows_;
  if (const auto moved = displaced_rows(pictures)) return *moved;
  const std::vector<RowScore> scores = rank(pictures);
  if (scores.empty()) return rows_;
  const int best = scores[0].row;
  if (found_ && !pictures[0].waveform(best)) return rows_;  // The move is still to come.

  const bool other_is_silent = other_field_is_silent(pictures, scores);
  if (const auto partner = find_partner(pictures, scores)) {
    rows_ = {std::min(best, *partner), std::max(best, *partner)};
  } else if (!other_is_silent) {
    // Of copies that are as good as each other, the one in use stays.
    constexpr double kSameMisfit = 0.002;
    const auto in_use = std::ranges::find(scores, std::ranges::max(rows_), &RowScore::row);
    const bool stays = in_use != scores.end() && in_use->misfit < scores[0].misfit + kSameMisfit;
    rows_ = place_lone(pictures, stays ? in_use->row : best);
  }

  found_ = true;
  return rows_;
}

}  // namespace line21::dsp
