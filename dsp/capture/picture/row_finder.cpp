#include "dsp/capture/picture/row_finder.h"

#include <algorithm>
#include <set>

namespace line21::dsp {
namespace {

/// How far a smeared copy of one field may lie from a copy of the other, in an unscaled frame.
constexpr double kSmearRows = 3;
/// Every row is searched in one picture of this many, which is two of those that are scored.
constexpr std::int64_t kScanFrames = kScoredPictures / 2;
constexpr float kCleanNoise = 0.02F;

bool is_good(const std::optional<RowWaveform>& waveform) { return waveform && waveform->good; }

}  // namespace

void RowFinder::set_scale(Pictures& pictures, double width_bits) {
  width_bits_ = width_bits;
  for (Picture& picture : pictures) picture.set_scale(width_bits_);
}

void RowFinder::fit_scale(Pictures& pictures, int row) {
  set_scale(pictures, width_bits_);
  found_ = found_ || raster_.scale_given || is_good(pictures[0].waveform(row));
  if (found_ || pictures[0].frame() % kScanFrames != 0) return;
  if (const auto bits = find_scale(pictures, 0, row + 1)) set_scale(pictures, *bits);
}

bool RowFinder::still_right(Picture& picture) const {
  if (unmixing_) return is_good(picture.waveform(unmixing_->other)) && is_good(picture.waveform(*unmixing_));
  const auto& first = picture.waveform(rows_[0]);
  const auto& second = picture.waveform(rows_[1]);
  return found_ && is_good(first) && is_good(second) && (first->data != second->data || !first->busy()) &&
         std::max(first->noise, second->noise) < kCleanNoise;
}

/// A field that is a line or two out of place in this picture alone.
std::optional<CaptionRows> RowFinder::displaced_rows(Pictures& pictures) const {
  if (!found_ || unmixing_ || pictures.size() < 3) return std::nullopt;
  CaptionRows rows = rows_;
  for (int& row : rows) {
    if (row < 0 || pictures[0].waveform(row) || (!pictures[1].waveform(row) && !pictures[2].waveform(row)))
      continue;
    for (const double lines : {1, -1, 2, -2}) {
      const int other = row + static_cast<int>(std::lround(2 * lines * raster_.row_scale));
      const auto& waveform = pictures[0].waveform(other);
      if (is_good(waveform) && waveform->noise < kCleanNoise &&
          !(pictures[1].waveform(other) && pictures[2].waveform(other))) {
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
  for (std::size_t i = 0; i < std::min(pictures.size(), kScoredPictures); ++i) {
    if (pictures[i].frame() % kScanFrames != 0 && (i > 0 || pictures.size() >= kScanFrames)) continue;
    // While the rows in use have a waveform, only their neighbours can be the other field.
    const int first = in_use ? *rows.begin() - scaled(kSmearRows) : 0;
    const int end = in_use ? std::ranges::max(rows_) + scaled(kSmearRows) + 1 : raster_.searched_rows;
    bool any = in_use;
    for (int row = std::max(first, std::ranges::max(rows_) - raster_.searched_rows); row < end; ++row) {
      if (!is_good(pictures[i].waveform(row))) continue;
      rows.insert(row);
      any = true;
    }
    if (any || raster_.scale_given || pictures[i].frame() <= scaled_frame_) continue;
    scaled_frame_ = pictures[i].frame();
    if (const auto bits = find_scale(pictures, i, raster_.searched_rows);
        bits && std::abs(*bits / width_bits_ - 1) > 0.01) {
      set_scale(pictures, *bits);
      --i;
    }
  }
  return {rows.begin(), rows.end()};
}

std::vector<RowScore> RowFinder::rank(Pictures& pictures) {
  std::vector<RowScore> scores = score_rows(pictures, candidate_rows(pictures));
  // The slicer follows a clock that is a little out. One that is further out would leave it no room.
  if (!found_ && !scores.empty() && !raster_.scale_given && std::abs(scores[0].period - 1) > 0.03) {
    set_scale(pictures, width_bits_ / scores[0].period);
    scores = score_rows(pictures, candidate_rows(pictures));
  }
  // The lines above 18 carry other services, some with the same waveform.
  std::erase_if(scores, [&](const RowScore& score) {
    return score.row < raster_.usual[0] - scaled(2 * kNeighbourLines) &&
           !(found_ && std::abs(score.row - std::ranges::max(rows_)) <= scaled(kSmearRows)) &&
           !has_caption_syntax(pictures, score.row);
  });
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
    if (!known && !partner && std::abs(std::log(score.swing / best.swing)) < 0.4 &&
        independent_noise(pictures, best.row, score.row).value_or(apart == 1 && raster_.row_scale < 1.1))
      partner = score.row;
  }

  unmixing_.reset();
  if (misfit > kCleanNoise && scores.size() > 1 && pictures[0].frame() >= next_unmixing_frame_) {
    unmixing_ = find_unmixing(pictures, best.row, scaled(2));
    if (unmixing_) partner = unmixing_->row;
    next_unmixing_frame_ = pictures[0].frame() + (unmixing_ ? 0 : 4);
  }
  return partner;
}

/// Field 2 is never used without field 1 (D.7), so a lone row is line 21 unless its data says otherwise.
CaptionRows RowFinder::place_lone(Pictures& pictures, int row) {
  constexpr int kSure = 40;
  for (Picture& picture : pictures) {
    if (picture.frame() <= hinted_frame_) continue;
    hinted_frame_ = picture.frame();
    if (const auto& waveform = picture.waveform(row); is_good(waveform))
      lone_hint_ = std::clamp(lone_hint_ + field_hint(waveform->data), -kSure, kSure);
  }
  return lone_hint_ > 4 ? CaptionRows{-1, row} : CaptionRows{row, -1};
}

CaptionRows RowFinder::choose(Pictures& pictures) {
  set_scale(pictures, width_bits_);
  if (still_right(pictures[0])) return rows_;
  if (const auto moved = displaced_rows(pictures)) return *moved;
  const std::vector<RowScore> scores = rank(pictures);
  if (scores.empty()) return rows_;
  const int best = scores[0].row;
  if (found_ && !pictures[0].waveform(best)) return rows_;  // The move is still to come.

  const bool other_is_silent = found_ && std::ranges::min(rows_) >= 0 && scores.size() == 1 &&
                               (best == rows_[0] || best == rows_[1]) &&
                               distinct(pictures, rows_[0], rows_[1]).value_or(true);
  if (const auto partner = find_partner(pictures, scores)) {
    rows_ = {std::min(best, *partner), std::max(best, *partner)};
  } else if (!other_is_silent) {
    // Of copies that are as good as each other, the one in use stays.
    const auto in_use = std::ranges::find(scores, std::ranges::max(rows_), &RowScore::row);
    rows_ = place_lone(
        pictures, in_use != scores.end() && in_use->misfit < scores[0].misfit + 0.002 ? in_use->row : best);
  }

  found_ = true;
  return rows_;
}

}  // namespace line21::dsp
