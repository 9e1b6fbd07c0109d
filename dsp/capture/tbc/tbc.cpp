// A .tbc is fields of 263 rows of 910 unsigned 16-bit samples, with no header. Row r is line r + 1 of its
// field. 0H lies 1.4 samples into each row, and the front porch ends the row before.

#include "dsp/capture/tbc/tbc.h"

#include <algorithm>
#include <array>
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
constexpr float kEdgeSamples = 1.9F;  // Where sample n spans n to n + 1.
constexpr std::size_t kMarginSamples = 40;
constexpr std::size_t kRowsRead = kCaptionLine + kNeighbourLines + 1;

/// The top rows of one stored field.
class FieldTop {
 public:
  FieldTop(Samples samples, std::size_t width) : samples_(samples), width_(width) {}

  [[nodiscard]] std::vector<float> values(std::size_t row, double from_us, double to_us) const {
    const double per_us = static_cast<double>(width_) / kLineUs;
    return to_floats(samples_.part(row * width_ + static_cast<std::size_t>(from_us * per_us),
                                   static_cast<std::size_t>((to_us - from_us) * per_us)));
  }
  [[nodiscard]] float level(std::size_t row, double from_us, double to_us) const {
    return static_cast<float>(Moments(values(row, from_us, to_us)).mean());
  }
  [[nodiscard]] float median_level(double from_us, double to_us) const {
    std::array levels = {level(9, from_us, to_us), level(14, from_us, to_us), level(19, from_us, to_us)};
    return median(levels);
  }
  [[nodiscard]] float tip() const { return median_level(1, 4); }
  [[nodiscard]] float blanking() const { return median_level(5.4, 8.8); }
  [[nodiscard]] bool has_sync() const { return blanking() - tip() > 1500; }  // 4 IRE.

  /// Broad pulses fill rows 3 to 5 of a first field, and begin and end half a row earlier in a second.
  [[nodiscard]] std::optional<Parity> parity() const {
    const float middle = (tip() + blanking()) / 2;
    const bool early = level(2, 38, 57) < middle;
    const bool late = level(5, 38, 57) < middle;
    if (!has_sync() || early == late) return std::nullopt;
    return early ? Parity::second : Parity::first;
  }

  /// Equal only for copies: zero unless there is noise to tell fields apart.
  [[nodiscard]] std::size_t fingerprint() const {
    const std::vector<float> quiet = values(kCaptionLine - 1, 1.5, 3.5);
    if (Moments(quiet).variance() == 0) return 0;
    const auto bytes = samples_.part(0, kCaptionLine * width_).bytes;
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  }

 private:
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
    const std::int64_t fields = size_bytes_ ? *size_bytes_ / (2 * field_size()) : stored_;
    if ((size_bytes_ || ended_) && fields < std::ssize(metadata_.flags)) {
      info.notices.push_back(Notice::because(
          NoticeCode::cut_short, Problem(ProblemCode::tbc_ends_early, {fields, metadata_.flags.size()}),
          FrameRange{fields / 2, (std::ssize(metadata_.flags) - 1) / 2}));
    } else if (size_bytes_.value_or(0) % (2 * field_size()) != 0) {
      info.notices.push_back(Notice::because(NoticeCode::cut_short, Problem(ProblemCode::tbc_ends_in_field)));
    }
    return info;
  }

 private:
  [[nodiscard]] std::int64_t field_size() const { return std::int64_t{metadata_.width} * metadata_.height; }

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
    if (listed && parity != by_metadata && number_ && number_->index >= index_) ++disagreements_;
    return true;
  }

  /// By its sync pulses.
  bool next_has(Parity parity) {
    const Samples samples = samples_->read((stored_ + 1) * field_size(), kCaptionLine * width_);
    return samples.size() == kCaptionLine * width_ && FieldTop(samples, width_).parity() == parity;
  }

  /// Whether the decoder wrote the field twice. Metadata lists the copies.
  bool is_copy(const FieldTop& top) {
    if (!metadata_.source.empty()) return has_flag(TbcMetadata::kCopy);
    const std::size_t fingerprint = top.fingerprint();
    const bool same = fingerprint == fingerprints_[0];
    fingerprints_ = {fingerprints_[1], fingerprint};
    return !std::exchange(was_same_, same) && same && fingerprint != 0;
  }

  /// Measures the levels, and turns away a chroma file, which idles at half scale with no sync.
  void measure_levels() {
    int chroma = 0;
    int fields = 0;
    for (; fields < 8; ++fields) {
      const Samples samples = samples_->read(fields * field_size(), kRowsRead * width_);
      if (samples.size() < kCaptionLine * width_) break;
      const FieldTop top(samples, width_);
      if (top.has_sync()) {
        info_.sync_tip_level = top.tip();
        info_.blanking_level = top.blanking();
        return;
      }
      chroma += std::abs(top.tip() - 32768) < 3000 ? 1 : 0;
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
  std::array<std::size_t, 2> fingerprints_{};
};

}  // namespace

std::unique_ptr<Capture> open_tbc(const std::string& path, const std::shared_ptr<ByteSource>& bytes,
                                  const FieldRequest& request) {
  TbcMetadata metadata = path == "-" ? TbcMetadata() : read_tbc_metadata(path);
  const std::int64_t size = bytes->size().value_or(1);
  const bool pal_sized =
      metadata.source.empty() && size % (2 * 1135 * 313) == 0 && size % (2 * 910 * 263) != 0;
  if (metadata.system == "PAL" || pal_sized) throw NoVideo(Problem(ProblemCode::is_625_line));
  if (metadata.width < kShortestRow || metadata.width > kLongestRow ||
      metadata.height < static_cast<int>(kRowsRead) || metadata.height > kMostRows) {
    throw Problem(ProblemCode::tbc_field_size_bad, {metadata.source, metadata.width, metadata.height,
                                                    kShortestRow, kLongestRow, kRowsRead, kMostRows});
  }
  return std::make_unique<TbcCapture>(bytes, std::move(metadata), request);
}

}  // namespace line21::dsp
