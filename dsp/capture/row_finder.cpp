#include "dsp/capture/row_finder.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

constexpr std::uint16_t kNullData = 0x8080;
/// How far a smeared copy of one field may lie from a copy of the other.
constexpr int kSmearRows = 3;

struct RowScore {
  int row = 0;
  double misfit = 0;
  double swing = 0;
};

/// The rows that have a waveform in the first picture or in most, the cleanest first.
std::vector<RowScore> score_rows(std::deque<Picture>& pictures) {
  std::vector<RowScore> scores;
  const auto count = static_cast<double>(pictures.size());
  for (int row = 0; row < std::min(pictures[0].rows(), RowFinder::kSearchedRows); ++row) {
    Moments noise;
    Moments swing;
    for (Picture& picture : pictures) {
      if (const auto& sighting = picture.look(row)) {
        noise.add(sighting->noise);
        swing.add(sighting->swing);
      }
    }
    if (noise.count() >= (pictures[0].look(row) ? std::min(3.0, count) : 0.7 * count)) {
      scores.push_back({row, noise.mean() + 0.02 * (1 - noise.count() / count), swing.mean()});
    }
  }
  // Where the picture is free of noise every copy is clean, and the strongest is the original.
  double strongest = 0;
  for (const RowScore& score : scores) strongest = std::max(strongest, score.swing);
  for (RowScore& score : scores) score.misfit += 0.004 * (1 - score.swing / strongest);
  std::ranges::stable_sort(scores, {}, &RowScore::misfit);
  return scores;
}

/// Heavy smear can leave the other field no row of its own. It then shows when `clean` is taken off one.
std::optional<Unmixing> find_unmixing(std::deque<Picture>& pictures, int clean) {
  std::optional<Unmixing> best;
  double least = 0.02;
  for (const int row : {clean + 1, clean + 2, clean - 1, clean - 2}) {
    if (row < 0 || row >= pictures[0].rows()) continue;
    for (const float share : {0.3F, 0.5F, 0.75F, 1.0F, 1.4F, 2.0F, 3.0F}) {
      Moments noise;
      bool differs = false;
      for (Picture& picture : pictures) {
        const auto other = picture.look(Unmixing{row, clean, share});
        if (!other || other->noise > 0.03F) break;
        noise.add(other->noise);
        differs = differs || (picture.look(clean) && picture.look(clean)->data != other->data);
      }
      if (differs && noise.count() == static_cast<double>(pictures.size()) && noise.mean() < least) {
        least = noise.mean();
        best = {row, clean, share};
      }
    }
  }
  return best;
}

}  // namespace

Picture::Picture(std::int64_t frame, std::vector<std::byte> samples, std::size_t width,
                 double samples_per_bit)
    : frame_(frame),
      samples_(std::move(samples)),
      width_(width),
      samples_per_bit_(samples_per_bit),
      looked_(samples_.size() / 2 / width) {}

Samples Picture::row(int number) const {
  return Samples{samples_, SampleFormat::u16}.part(static_cast<std::size_t>(number) * width_, width_);
}

const std::optional<Picture::Sighting>& Picture::look(int number) {
  static const std::optional<Sighting> nothing;
  if (number < 0 || number >= rows()) return nothing;
  auto& memo = looked_[number];
  if (!memo) memo.emplace(examine(row(number)));
  return *memo;
}

std::optional<Picture::Sighting> Picture::examine(Samples samples) const {
  Field field;
  field.add_row(kCaptionLine, samples, samples_per_bit_, false);
  const auto fit = search_probable(field.view(field.lines[0]));
  return fit ? std::optional(Sighting{fit->data, fit->noise, fit->p[kSwing]}) : std::nullopt;
}

std::vector<float> Picture::unmixed(const Unmixing& unmixing) const {
  std::vector<float> values = to_floats(row(unmixing.row));
  const std::vector<float> other = to_floats(row(unmixing.other));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= unmixing.share * other[i];
  return values;
}

std::optional<Picture::Sighting> Picture::look(const Unmixing& unmixing) const {
  const std::vector<float> values = unmixed(unmixing);
  return examine({std::as_bytes(std::span(values)), SampleFormat::f32});
}

bool RowFinder::still_right(Picture& picture) const {
  if (unmixing_) return picture.look(unmixing_->other) && picture.look(*unmixing_);
  const auto& first = picture.look(rows_[0]);
  const auto& second = picture.look(rows_[1]);
  if (!found_ || !first) return false;
  if (rows_[1] < 0) return !picture.look(rows_[0] - 1) && !picture.look(rows_[0] + 1);
  return second && (first->data != second->data || first->data == kNullData) &&
         std::max(first->noise, second->noise) < 0.02F;
}

std::optional<bool> RowFinder::distinct(std::deque<Picture>& pictures, int one, int other) {
  int vote = 0;
  for (Picture& picture : pictures) {
    const auto& a = picture.look(one);
    const auto& b = picture.look(other);
    if (a && b && a->data != b->data) vote += 2;
    if (a && b && a->data == b->data && a->data != kNullData) vote -= 1;
  }
  const std::pair<int, int> key = std::minmax(one, other);
  // The two fields may share a few pairs by chance, so it takes several to undo what is known.
  if (vote > 0 || vote < (distinct_.contains(key) ? -5 : -1)) distinct_[key] = vote > 0;
  return distinct_.contains(key) ? std::optional(distinct_[key]) : std::nullopt;
}

CaptionRows RowFinder::choose(std::deque<Picture>& pictures) {
  if (still_right(pictures[0])) return rows_;
  std::vector<RowScore> scores = score_rows(pictures);
  if (scores.empty()) return rows_;
  // Other services can have the same waveform. Rows near those in use, or the usual ones, come first.
  const int anchor = rows_[0];
  std::stable_partition(scores.begin(), scores.end(), [&](const RowScore& s) {
    return anchor >= 0 && s.row >= anchor - 1 && s.row <= anchor + 2;
  });
  const RowScore& best = scores[0];
  if (found_ && !pictures[0].look(best.row)) return rows_;  // The move is still to come.

  std::optional<int> partner;
  double partner_misfit = 1;
  for (const RowScore& score : scores) {
    const int apart = std::abs(score.row - best.row);
    if (apart == 0 || apart > kSmearRows) continue;
    const auto known = distinct(pictures, best.row, score.row);
    if (known.value_or(false)) {
      partner = score.row;
      partner_misfit = score.misfit;
      break;
    }
    if (!known && !partner && apart == 1 && std::abs(std::log(score.swing / best.swing)) < 0.4)
      partner = score.row;
  }
  unmixing_.reset();
  if (partner_misfit > 0.02 && scores.size() > 1 && pictures[0].frame() >= next_unmixing_frame_) {
    unmixing_ = find_unmixing(pictures, best.row);
    if (unmixing_) partner = unmixing_->row;
    next_unmixing_frame_ = pictures[0].frame() + (unmixing_ ? 0 : 4);
  }
  const bool other_is_silent =
      found_ && rows_[1] >= 0 && scores.size() == 1 && (best.row == rows_[0] || best.row == rows_[1]);
  if (partner) {
    rows_ = {std::min(best.row, *partner), std::max(best.row, *partner)};
  } else if (!other_is_silent) {
    rows_ = {best.row, -1};  // Field 2 is never used without field 1 (D.7).
  }
  found_ = true;
  return rows_;
}

}  // namespace line21::dsp
