// A .tbc is fields of 263 rows of 910 unsigned 16-bit samples, with no header. Row r is line r + 1 of its
// field. 0H lies 1.4 samples into each row, and the front porch ends the row before.

#include "dsp/capture/tbc/tbc.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <filesystem>
#include <utility>

#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/capture/field_sequencer.h"
#include "dsp/math/statistics.h"
#include "dsp/pair.h"
#include "dsp/samples/container.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

/// Metadata outside these is of no raster: a row must resolve the run-in, and the tallest has 1125.
constexpr int kShortestRow = 256;
constexpr int kMostRows = 1125;
constexpr float kEdgeSamples = 1.9F;  // 0H, where sample n spans n to n + 1.
/// Of the rows before and after, so that a line has its front porch and room for a late waveform.
constexpr std::size_t kMarginSamples = 40;
constexpr std::size_t kRowsRead = kCaptionLine + kNeighbourLines + 1;

/// The top rows of one stored field.
class FieldTop {
 public:
  FieldTop(Samples samples, std::size_t width) : samples_(samples), width_(width) {
    assert(samples.size() >= kCaptionLine * width);  // A shorter read is taken for the end of the file.
  }

  [[nodiscard]] float tip() const { return median_level(kSyncTip); }
  [[nodiscard]] float blanking() const { return median_level(kBackPorch); }
  [[nodiscard]] bool has_sync() const {
    constexpr float kLeastSyncCodes = 1500;  // 4 IRE.
    return blanking() - tip() > kLeastSyncCodes;
  }

  /// A chroma file has no sync, and rests at half scale.
  [[nodiscard]] bool idles_as_chroma() const {
    constexpr float kHalfScaleCodes = 32768;
    constexpr float kChromaIdleCodes = 3000;  // 8 IRE. Composite's sync and blanking lie far lower.
    return !has_sync() && std::abs(tip() - kHalfScaleCodes) < kChromaIdleCodes;
  }

  [[nodiscard]] bool has_broad_pulses() const {
    return parity() && level(4, kSecondBroadPulse) < (tip() + blanking()) / 2;
  }

  /// Broad pulses fill rows 3 to 5 of a first field, and begin and end half a row earlier in a second.
  [[nodiscard]] std::optional<Parity> parity() const {
    const float middle = (tip() + blanking()) / 2;
    const bool early = level(2, kSecondBroadPulse) < middle;
    const bool late = level(5, kSecondBroadPulse) < middle;
    if (!has_sync() || early == late) return std::nullopt;
    return early ? Parity::second : Parity::first;
  }

  /// Equal only for copies: zero unless there is noise to tell fields apart.
  [[nodiscard]] std::size_t fingerprint() const {
    const std::vector<float> quiet = values(kCaptionLine - 1, kFlatSyncTip);
    if (Moments(quiet).variance() == 0) return 0;
    const auto bytes = samples_.part(0, kCaptionLine * width_).bytes;
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  }

 private:
  /// A part of a row. Each keeps clear of the edges around it.
  struct Interval {
    double from_us;
    double to_us;
  };
  static constexpr Interval kSyncTip = {1, 4};
  static constexpr Interval kFlatSyncTip = {1.5, 3.5};
  static constexpr Interval kBackPorch = {5.4, 8.8};  ///< The burst averages out.
  static constexpr Interval kSecondBroadPulse = {38, 57};

  [[nodiscard]] std::vector<float> values(std::size_t row, Interval part) const {
    const double per_us = static_cast<double>(width_) / kLineUs;
    return to_floats(samples_.part(row * width_ + static_cast<std::size_t>(part.from_us * per_us),
                                   static_cast<std::size_t>((part.to_us - part.from_us) * per_us)));
  }
  [[nodiscard]] float level(std::size_t row, Interval part) const {
    return static_cast<float>(Moments(values(row, part)).mean());
  }
  /// Over three rows that have ordinary sync, and lie apart so that a dropout spoils only one.
  [[nodiscard]] float median_level(Interval part) const {
    std::array levels = {level(9, part), level(14, part), level(19, part)};
    return median(levels);
  }

  Samples samples_;
  std::size_t width_;
};

/// A .tbc has no sample clock, since its decoder leaves out what it cannot read. So each stored field is
/// taken to last one field, and a lone failure to alternate to mark one that is missing.
class StoredFieldClock {
 public:
  /// For a field that does not show its own.
  [[nodiscard]] Parity due() const { return last_ ? opposite(*last_) : Parity::first; }

  /// Whether a field of `parity` would be the first to fail to alternate.
  [[nodiscard]] bool breaks(Parity parity) const { return parity == last_ && !repeated_; }

  /// For each stored field in turn. `missing` says that one was left out before it.
  std::optional<FieldNumber> number(Parity parity, bool missing) {
    repeated_ = parity == last_ && !missing;
    last_ = parity;
    fields_ += missing ? 1 : 0;
    FieldTiming timing = FieldTiming::at_broad(kLinesPerField * static_cast<double>(fields_++), 1, parity);
    timing.certainty = Certainty::measured;
    if (!sequencer_) sequencer_.emplace(timing, kLinesPerField, kLinesPerField);
    return sequencer_->number(timing);
  }

 private:
  std::optional<FieldSequencer> sequencer_;
  std::optional<Parity> last_;
  std::int64_t fields_ = 0;
  bool repeated_ = false;  ///< The last field had the parity of the one before.
};

class TbcCapture : public Capture {
 public:
  TbcCapture(const std::shared_ptr<ByteSource>& bytes, TbcMetadata metadata, const FieldRequest& request)
      : size_bytes_(bytes->size()),
        samples_(stored_samples(bytes, SampleFormat::u16)),
        metadata_(std::move(metadata)),
        request_(request),
        width_(static_cast<std::size_t>(metadata_.width)),
        index_(2 * request.first_frame) {
    info_.kind = "time-base-corrected video (.tbc)";
    info_.sample_format = "u16";
    info_.sample_rate_hz = metadata_.width * kLineRateHz;
    info_.rate_source = "fixed by the format";
    info_.continuous = true;
    info_.notices = metadata_.notices;
    info_.details.push_back(metadata_.source.empty()
                                ? "no metadata"
                                : "metadata from " +
                                      std::filesystem::path(metadata_.source).filename().string());

    measure_levels();
  }

  bool next(Field& field) override {
    // A piece has the whole file's numbers only if the fields before it are counted.
    while (!number_ || number_->index < index_) {
      if (!number_next_field()) return false;
    }
    if (index_ < number_->index) {
      const Notes notes = after_missing_ ? Notes{kDropped} : number_->notes;
      field.reset(index_++, stored_ == 0 ? Notes{kNoSync} : notes);
      return true;
    }
    field.reset(index_++, number_->notes);
    if (has_flag(TbcMetadata::kFollowsGap)) field.notes |= kAfterGap;
    if (has_flag(TbcMetadata::kPadding)) {
      field.notes |= kDropped;
    } else if (copy_) {
      field.notes |= kRepeated;
    } else {
      const Samples samples = read_top(kRowsRead);
      cut(samples, kCaptionLines, field);
      if (request_.whole_blanking) cut(samples, kBlankingLines, field.add_blanking());
    }
    return true;
  }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info = info_;
    if (disagreements_ > 0) info.notices.push_back({NoticeCode::metadata_field_order, disagreements_});
    const std::int64_t fields = size_bytes_ ? *size_bytes_ / field_bytes() : stored_;
    if ((size_bytes_ || ended_) && fields < std::ssize(metadata_.flags)) {
      info.notices.push_back(Notice::because(
          NoticeCode::cut_short, Problem(ProblemCode::tbc_ends_early, {fields, metadata_.flags.size()}),
          FrameRange{fields / 2, (std::ssize(metadata_.flags) - 1) / 2}));
    } else if (size_bytes_.value_or(0) % field_bytes() != 0) {
      info.notices.push_back(Notice::because(NoticeCode::cut_short, Problem(ProblemCode::tbc_ends_in_field)));
    }
    return info;
  }

 private:
  [[nodiscard]] std::int64_t field_size() const { return std::int64_t{metadata_.width} * metadata_.height; }
  [[nodiscard]] std::int64_t field_bytes() const { return 2 * field_size(); }

  Samples read_top(std::size_t rows) { return samples_->read(stored_ * field_size(), rows * width_); }
  [[nodiscard]] bool has_flag(unsigned flag) const {
    return stored_ < std::ssize(metadata_.flags) && (metadata_.flags[stored_] & flag) != 0;
  }

  /// Moves on to the next stored field. False at the end.
  bool number_next_field() {
    if (ended_) return false;
    ++stored_;
    const Samples samples = read_top(kCaptionLine);
    ended_ = samples.size() < kCaptionLine * width_;
    if (ended_) return false;
    const bool padding = has_flag(TbcMetadata::kPadding);
    const bool listed = has_flag(TbcMetadata::kKnown) && (!padding || stored_ == 0);
    const Parity by_metadata = has_flag(TbcMetadata::kFirst) ? Parity::first : Parity::second;
    const Parity expected = listed ? by_metadata : clock_.due();
    const Parity parity = padding ? expected : FieldTop(samples, width_).parity().value_or(expected);
    copy_ = is_copy(FieldTop(samples, width_));
    after_missing_ = clock_.breaks(parity) && !next_has(parity);
    number_ = clock_.number(parity, after_missing_);
    if (number_ && after_missing_) number_->notes = kSyncBreak;
    const bool in_piece = number_ && number_->index >= index_;
    if (in_piece && listed && parity != by_metadata) ++disagreements_;
    return true;
  }

  /// By its sync pulses.
  bool next_has(Parity parity) {
    const Samples samples = samples_->read((stored_ + 1) * field_size(), kCaptionLine * width_);
    return samples.size() == kCaptionLine * width_ && FieldTop(samples, width_).parity() == parity;
  }

  /// Whether the decoder wrote the field twice. Metadata lists the copies. Without it, a copy is the same as
  /// the last field but one; a run of such fields is a still signal, and only its first counts.
  bool is_copy(const FieldTop& top) {
    if (!metadata_.source.empty()) return has_flag(TbcMetadata::kCopy);
    const std::size_t fingerprint = top.fingerprint();
    const bool same = fingerprint == fingerprints_[0];
    fingerprints_ = {fingerprints_[1], fingerprint};
    return !std::exchange(was_same_, same) && same && fingerprint != 0;
  }

  /// Measures the levels, and turns away a chroma file.
  void measure_levels() {
    constexpr int kTriedFields = 8;  // The first few may be padding, or from before the decoder locked.
    int chroma = 0;
    int fields = 0;
    for (; fields < kTriedFields; ++fields) {
      const Samples samples = samples_->read(fields * field_size(), kRowsRead * width_);
      if (samples.size() < kCaptionLine * width_) break;
      const FieldTop top(samples, width_);
      if (top.has_sync()) {
        info_.sync_tip_level = top.tip();
        info_.blanking_level = top.blanking();
        return;
      }
      chroma += top.idles_as_chroma() ? 1 : 0;
    }
    if (fields == 0) throw Problem(ProblemCode::tbc_too_short);
    if (chroma == fields) throw NoVideo(Problem(ProblemCode::is_chroma));
  }

  void cut(Samples samples, LineRange lines, Field& field) const {
    const double samples_per_bit = static_cast<double>(width_) / kBitsPerLine;
    for (int number = lines.first; number <= lines.last; ++number) {
      const std::size_t row_start = static_cast<std::size_t>(number - 1) * width_;
      if (row_start + width_ > samples.size()) break;
      const std::size_t lead = std::min(row_start, kMarginSamples);
      const std::size_t count = std::min(lead + width_ + kMarginSamples, samples.size() - row_start + lead);
      field.add_row(number, samples.part(row_start - lead, count), samples_per_bit, request_.keep_samples,
                    static_cast<float>(lead) + kEdgeSamples);
    }
    const auto [first, last] = metadata_.dropouts.equal_range(stored_);
    for (auto dropout = first; dropout != last; ++dropout) {
      const auto bits = [&](float sample) {
        return (sample - kEdgeSamples) / static_cast<float>(samples_per_bit);
      };
      field.dropouts.push_back({bits(dropout->second.first), bits(dropout->second.second)});
    }
  }

  std::optional<std::int64_t> size_bytes_;
  std::shared_ptr<SampleSource> samples_;
  TbcMetadata metadata_;
  FieldRequest request_;
  std::size_t width_;
  CaptureInfo info_;
  std::int64_t index_;                 ///< The next to hand on.
  std::int64_t stored_ = -1;           ///< The field of the file that was last looked at,
  std::optional<FieldNumber> number_;  ///< and its number.
  bool copy_ = false;
  bool after_missing_ = false;
  StoredFieldClock clock_;
  std::int64_t disagreements_ = 0;
  bool ended_ = false;
  bool was_same_ = false;
  std::array<std::size_t, 2> fingerprints_{};  ///< Of the last two fields, the earlier first.
};

/// Without metadata, whether a file of that size holds whole PAL fields, and not whole NTSC ones.
bool is_pal(const TbcMetadata& metadata, std::int64_t bytes) {
  constexpr int kPalFieldBytes = 2 * 1135 * 313;
  constexpr int kNtscFieldBytes = 2 * TbcMetadata::kNtscWidth * TbcMetadata::kNtscHeight;
  return metadata.source.empty() ? bytes % kPalFieldBytes == 0 && bytes % kNtscFieldBytes != 0
                                 : metadata.system == "PAL";
}

bool has_usable_raster(const TbcMetadata& metadata) {
  return metadata.width >= kShortestRow && metadata.width <= kLongestRow &&
         metadata.height >= static_cast<int>(kRowsRead) && metadata.height <= kMostRows;
}

}  // namespace

bool is_laid_out_as_tbc(ByteSource& bytes, const TbcMetadata& metadata) {
  const std::int64_t size = bytes.size().value_or(0);
  if (is_pal(metadata, size)) return true;
  if (!has_usable_raster(metadata)) return false;
  const std::int64_t field_bytes = std::int64_t{2} * metadata.width * metadata.height;
  if (size == field_bytes * std::ssize(metadata.flags)) return true;

  constexpr std::int64_t kSurveyedFields = 16;
  const auto width = static_cast<std::size_t>(metadata.width);
  int balance = 0;
  for (std::int64_t i = 0; i < kSurveyedFields; ++i) {
    const std::string rows =
        bytes.text(size / field_bytes * i / kSurveyedFields * field_bytes, 2 * width * kCaptionLine);
    if (rows.size() < 2 * width * kCaptionLine) return true;  // Too short to be anything else.
    const FieldTop top({std::as_bytes(std::span(rows)), SampleFormat::u16}, width);
    balance += top.has_broad_pulses() || (top.idles_as_chroma() && size % field_bytes == 0) ? 1 : -1;
  }
  return balance > 0;
}

std::unique_ptr<Capture> open_tbc(const std::shared_ptr<ByteSource>& bytes, TbcMetadata metadata,
                                  const FieldRequest& request) {
  if (is_pal(metadata, bytes->size().value_or(1))) throw NoVideo(Problem(ProblemCode::is_625_line));
  if (!has_usable_raster(metadata)) {
    throw Problem(ProblemCode::tbc_field_size_bad, {metadata.source, metadata.width, metadata.height,
                                                    kShortestRow, kLongestRow, kRowsRead, kMostRows});
  }
  return std::make_unique<TbcCapture>(bytes, std::move(metadata), request);
}

}  // namespace line21::dsp
