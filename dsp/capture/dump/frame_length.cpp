#include "dsp/capture/dump/frame_length.h"

#include <algorithm>
#include <utility>

#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// More than one caption gives, so that no chance in a single one decides.
constexpr int kDecisiveVotes = 12;

using RowData = std::vector<std::optional<std::uint16_t>>;

/// The rows of a frame that have a waveform about as often as any has.
std::vector<std::size_t> waveform_rows(SampleSource& samples, const DumpGeometry& geometry,
                                       std::int64_t first) {
  // One field may be weaker, and noise passes for a waveform far less often.
  constexpr int kMostPerLeast = 4;
  const std::size_t rows = geometry.lines.size();
  const RowData data = tally_rows(samples, geometry, first, scored_frames(geometry)).data;
  std::vector<int> counts(rows);
  for (std::size_t i = 0; i < data.size(); ++i) counts[i % rows] += data[i] ? 1 : 0;
  std::vector<std::size_t> found;
  for (std::size_t row = 0; row < rows; ++row) {
    if (kMostPerLeast * counts[row] > std::ranges::max(counts)) found.push_back(row);
  }
  return found;
}

/// Counts the votes of those `rows` in one stretch from sample `first`. Nothing if the input ends before it.
std::optional<int> count_votes(SampleSource& samples, const DumpGeometry& geometry,
                               const std::vector<std::size_t>& rows, std::int64_t first,
                               std::int64_t frames) {
  constexpr std::size_t kPairsPerCount = 32;  // Live input goes on as soon as the votes are decisive.
  const auto length = static_cast<std::size_t>(geometry.line_length);
  const std::int64_t first_frame = first / geometry.frame_samples();
  RowData pairs;
  for (std::int64_t i = 0; i < frames * std::ssize(rows); ++i) {
    const auto row = static_cast<std::int64_t>(rows[static_cast<std::size_t>(i) % rows.size()]);
    const Samples line = samples.read(
        (first_frame + i / std::ssize(rows)) * geometry.frame_samples() + row * geometry.line_length, length);
    if (line.size() < length) break;
    const auto fit = slice_row(line, geometry.rate_hz);
    pairs.push_back(fit ? std::optional(fit->data) : std::nullopt);
    if (pairs.size() % kPairsPerCount == 0 && std::abs(votes_for_one_line(pairs)) >= kDecisiveVotes) break;
  }
  return pairs.empty() ? std::nullopt : std::optional(votes_for_one_line(pairs));
}

/// A tape may send nulls for minutes, so a file is also sampled further on.
int gather_votes(SampleSource& samples, const DumpGeometry& geometry, const std::vector<std::size_t>& rows,
                 std::int64_t first, bool live) {
  constexpr std::int64_t kMostFrames = 600;       // 20 s, which should hold some captions,
  constexpr std::int64_t kMostSamples = 3 << 20;  // or what a pipe can look back over in any format.
  const std::int64_t frames = std::min(kMostFrames, kMostSamples / geometry.frame_samples());
  int votes = 0;
  for (std::int64_t ahead = 0; std::abs(votes) < kDecisiveVotes; ahead += frames + ahead / 2) {
    const auto more = count_votes(samples, geometry, rows, first + ahead * geometry.frame_samples(), frames);
    votes += more.value_or(0);
    if (!more || live) break;
  }
  return votes;
}

DumpGeometry with_one_field(DumpGeometry geometry) {
  geometry.card.clear();
  geometry.lines.resize(geometry.lines.size() / 2);
  return geometry;
}

/// The frame becomes a field, whose `row` is line 21.
DumpGeometry with_both_fields(DumpGeometry geometry, std::size_t row) {
  const auto rows = static_cast<int>(geometry.lines.size());
  geometry.card.clear();
  geometry.lines.clear();
  for (const int field : {1, 2}) {
    for (int each = 0; each < rows; ++each)
      geometry.lines.push_back(home_line(field) + each - static_cast<int>(row));
  }
  return geometry;
}

}  // namespace

int votes_for_one_line(const RowData& pairs) {
  // A control code that comes again at just that distance says much more than where a burst ends.
  constexpr int kCodeVotes = 3;
  const auto is_busy = [](std::uint16_t data) { return (data & 0x7F7FU) != 0; };
  const auto is_code = [](std::uint16_t data) { return (data & 0x70U) == 0x10U; };
  int votes = 0;
  int texts = 0;
  int text_copies = 0;
  std::array<int, 2> commands{};  // By the field on which they belong.
  for (std::size_t i = 2; i < pairs.size(); ++i) {
    const auto [before_last, last, pair] = std::tie(pairs[i - 2], pairs[i - 1], pairs[i]);
    if (!pair || !last || !before_last) continue;
    // Data comes in bursts, so a pair is most like the last of its own line; and codes are sent twice.
    votes += (is_busy(*pair) == is_busy(*last) ? 1 : 0) - (is_busy(*pair) == is_busy(*before_last) ? 1 : 0);
    if (is_code(*pair)) {
      if (pair == before_last) {
        votes -= kCodeVotes;  // Also if both fields have the same code at once.
      } else if (pair == last) {
        votes += kCodeVotes;
      }
    } else if (is_busy(*pair)) {
      ++texts;
      text_copies += pair == last ? 1 : 0;
    }
    const Bytes bytes = bytes_of_bits(*pair);
    if (is_misc_control(bytes)) ++commands[misc_control_field(bytes[0]) - 1];
  }
  // Some equipment puts the same data on both fields, and then every second pair of text is a copy.
  constexpr int kTextsPerCopy = 3;
  constexpr int kCopiesByChance = 2;
  if (kTextsPerCopy * text_copies > texts && text_copies > kCopiesByChance) return -kCodeVotes * text_copies;
  return votes - 2 * kCodeVotes * std::ranges::min(commands);
}

void FrameLengthWatch::add_frame(Samples frame) {
  constexpr std::size_t kPairsPerCount = 128;
  const auto length = static_cast<std::size_t>(geometry_.line_length);
  if (std::abs(counted_) >= kDecisiveVotes || std::cmp_less(frame.size(), geometry_.frame_samples())) return;
  for (const std::size_t row : geometry_.unsettled_rows) {
    const auto fit = slice_row(frame.part(row * length, length), geometry_.rate_hz);
    pairs_.push_back(fit ? std::optional(fit->data) : std::nullopt);
  }
  if (pairs_.size() >= kPairsPerCount) counted_ += votes_for_one_line(std::exchange(pairs_, {}));
}

bool FrameLengthWatch::contradicts() const {
  return std::abs(votes()) >= kDecisiveVotes && (votes() > 0) != (geometry_.unsettled_rows.size() == 1);
}

DumpGeometry settle_frame_length(SampleSource& samples, DumpGeometry geometry, std::int64_t first,
                                 bool live) {
  // Where the data does not tell, more rows than these are taken for a frame, and these for a field.
  constexpr std::size_t kMostLikelyFieldRows = 21;
  const std::vector<std::size_t> rows = waveform_rows(samples, geometry, first);
  const bool has_one = rows.size() == 1;
  const bool has_even_two = rows.size() == 2 && 2 * (rows[1] - rows[0]) == geometry.lines.size();
  const bool is_card = !geometry.card.empty();
  geometry.basis = is_card ? LayoutBasis::card : LayoutBasis::waveforms;
  if (!has_one && !has_even_two) return geometry;

  const int votes = gather_votes(samples, geometry, rows, first, live);
  const bool decisive = std::abs(votes) >= kDecisiveVotes;
  // Faint votes overrule only the card with two rows, since a dump of line 21 alone is as common.
  const bool may_be_one_line = geometry.lines.size() == 2;
  if (is_card && !decisive && (votes == 0 || !may_be_one_line)) {
    if (live) geometry.unsettled_rows = rows;
    return geometry;
  }
  const bool one_line = votes == 0 ? geometry.lines.size() / rows.size() > kMostLikelyFieldRows : votes > 0;
  if (one_line != has_one)
    geometry = one_line ? with_one_field(geometry) : with_both_fields(geometry, rows[0]);
  if (geometry.card.empty()) geometry.basis = decisive ? LayoutBasis::waveforms : LayoutBasis::toss_up;
  return geometry;
}

}  // namespace line21::dsp
