// A .tbc is fields of 263 rows of 910 unsigned 16-bit samples, with no header. Row r is line r + 1 of its
// field. 0H lies 1.4 samples into each row, and the front porch ends the row before.

#include "dsp/capture/tbc.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "dsp/capture/dump_geometry.h"
#include "dsp/math/statistics.h"
#include "dsp/pair.h"
#include "dsp/samples/container.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

constexpr float kEdgeSamples = 1.9F;  // Where sample n spans n to n + 1.
constexpr std::size_t kMarginSamples = 40;
constexpr std::size_t kRowsRead = kCaptionLine + kNeighbourLines + 1;

/// The top rows of one stored field.
class Top {
 public:
  Top(Samples samples, std::size_t width) : samples_(samples), width_(width) {}

  [[nodiscard]] std::vector<float> values(std::size_t row, double from_us, double to_us) const {
    const double per_us = static_cast<double>(width_) / kLineUs;
    return to_floats(samples_.part(row * width_ + static_cast<std::size_t>(from_us * per_us),
                                   static_cast<std::size_t>((to_us - from_us) * per_us)));
  }
  [[nodiscard]] float level(std::size_t row, double from_us, double to_us) const {
    return static_cast<float>(Moments(values(row, from_us, to_us)).mean());
  }
  [[nodiscard]] float typical(double from_us, double to_us) const {
    std::array levels = {level(9, from_us, to_us), level(14, from_us, to_us), level(19, from_us, to_us)};
    return median(levels);
  }
  [[nodiscard]] float tip() const { return typical(1, 4); }
  [[nodiscard]] float blanking() const { return typical(5.4, 8.8); }
  [[nodiscard]] bool has_sync() const { return blanking() - tip() > 1500; }  // 4 IRE.

  /// Broad pulses fill rows 3 to 5 of a first field, and begin and end half a row earlier in a second.
  [[nodiscard]] std::optional<bool> second() const {
    const float middle = (tip() + blanking()) / 2;
    const bool early = level(2, 38, 57) < middle;
    const bool late = level(5, 38, 57) < middle;
    return has_sync() && early != late ? std::optional(early) : std::nullopt;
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

class TbcCapture : public Capture {
 public:
  TbcCapture(const std::shared_ptr<ByteSource>& bytes, TbcMetadata metadata, const FieldRequest& request)
      : size_bytes_(bytes->size()),
        samples_(stored_samples(bytes, SampleFormat::u16)),
        metadata_(std::move(metadata)),
        request_(request),
        width_(static_cast<std::size_t>(metadata_.width)) {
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

    survey();
    stored_ = std::max<std::int64_t>(0, 2 * request.first_frame - 2);
    index_ = stored_;
  }

  bool next(Field& field) override {
    const Samples samples = samples_->read(stored_ * field_size(), kRowsRead * width_);
    ended_ = samples.size() < kCaptionLine * width_;
    if (ended_) return false;
    const Top top(samples, width_);
    const unsigned flags = stored_ < std::ssize(metadata_.flags) ? metadata_.flags[stored_] : 0;
    const bool padding = (flags & TbcMetadata::kPadding) != 0;
    const auto by_metadata =
        (flags & TbcMetadata::kKnown) != 0 ? std::optional((flags & TbcMetadata::kFirst) == 0) : std::nullopt;
    const auto by_sync = padding ? std::nullopt : top.second();
    const bool due_second = (index_ & 1) != 0;
    const bool second = by_sync.value_or(started_ && padding ? due_second : by_metadata.value_or(due_second));
    // As with composite video, a source that never alternates keeps its time rather than its field identity.
    if (second != due_second && !broke_ && !(same_kind_ && second == last_second_)) {
      broke_ = started_;
      just_broke_ = started_;
      field.reset(index_++, started_ ? kDropped : kNoSync);
      return true;
    }
    if (by_sync && by_metadata && *by_sync != *by_metadata) ++disagreements_;

    // Metadata lists the copies.
    const std::size_t fingerprint = metadata_.source.empty() ? top.fingerprint() : 0;
    const bool same = fingerprint != 0 && fingerprint == fingerprints_[0] && !was_same_;
    was_same_ = fingerprint == fingerprints_[0];
    fingerprints_ = {fingerprints_[1], fingerprint};
    field.reset(index_++, just_broke_ || second != due_second ? kSyncBreak : 0);
    same_kind_ = started_ && second == last_second_;
    last_second_ = second;
    broke_ = field.notes != 0;
    just_broke_ = false;
    started_ = true;
    if (padding) {
      field.notes |= kDropped;
    } else if ((flags & TbcMetadata::kCopy) != 0 || same) {
      field.notes |= kRepeated;
    } else {
      cut(samples, field);
    }
    ++stored_;
    return true;
  }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info = info_;
    if (disagreements_ > 0) info.notices.push_back({NoticeCode::metadata_field_order, disagreements_});
    const std::int64_t fields = size_bytes_ ? *size_bytes_ / (2 * field_size()) : stored_;
    if ((size_bytes_ || ended_) && fields < std::ssize(metadata_.flags)) {
      info.notices.push_back({NoticeCode::cut_short,
                              0,
                              {fmt::format("the .tbc holds {} of the {} fields that its metadata lists",
                                           fields, metadata_.flags.size())},
                              FrameRange{fields / 2, (std::ssize(metadata_.flags) - 1) / 2}});
    } else if (size_bytes_.value_or(0) % (2 * field_size()) != 0) {
      info.notices.push_back({NoticeCode::cut_short, 0, {"the .tbc ends within a field"}});
    }
    return info;
  }

 private:
  [[nodiscard]] std::int64_t field_size() const { return std::int64_t{metadata_.width} * metadata_.height; }

  /// Measures the levels, and turns away a chroma file, which idles at half scale with no sync.
  void survey() {
    int chroma = 0;
    int fields = 0;
    for (; fields < 8; ++fields) {
      const Samples samples = samples_->read(fields * field_size(), kRowsRead * width_);
      if (samples.size() < kCaptionLine * width_) break;
      const Top top(samples, width_);
      if (top.has_sync()) {
        info_.sync_tip_level = top.tip();
        info_.blanking_level = top.blanking();
        return;
      }
      chroma += std::abs(top.tip() - 32768) < 3000 ? 1 : 0;
    }
    if (fields == 0)
      throw std::runtime_error(
          "the .tbc is too short to hold line 21 of even one field; decode more of the source");
    if (chroma == fields) throw NoVideo(kChromaMessage, true);
  }

  void cut(Samples samples, Field& field) const {
    const double samples_per_bit = static_cast<double>(width_) / kBitsPerLine;
    for (int number = request_.first_line(); number <= FieldRequest::last_line(); ++number) {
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
  std::int64_t stored_ = 0;
  std::int64_t index_ = 0;
  std::int64_t disagreements_ = 0;
  bool started_ = false;
  bool ended_ = false;
  bool broke_ = false;       ///< The last field did not alternate.
  bool just_broke_ = false;  ///< A filler field has been put before this one.
  bool was_same_ = false;
  bool last_second_ = false;
  bool same_kind_ = false;  ///< The last two fields were of one kind.
  std::array<std::size_t, 2> fingerprints_{};
};

}  // namespace

std::unique_ptr<Capture> open_tbc(const std::string& path, const std::shared_ptr<ByteSource>& bytes,
                                  const FieldRequest& request) {
  TbcMetadata metadata = path == "-" ? TbcMetadata() : read_tbc_metadata(path);
  const std::int64_t size = bytes->size().value_or(1);
  const bool pal_sized =
      metadata.source.empty() && size % (2 * 1135 * 313) == 0 && size % (2 * 910 * 263) != 0;
  if (metadata.system == "PAL" || pal_sized) throw NoVideo(k625LineMessage, true);
  if (metadata.width < 256 || metadata.width > kLongestRow || metadata.height < static_cast<int>(kRowsRead) ||
      metadata.height > 1125) {
    throw std::runtime_error(fmt::format(
        "{} gives fields of {} x {}, outside the limits of 256 to {} by {} to 1125; repair or remove it",
        metadata.source, metadata.width, metadata.height, kLongestRow, kRowsRead));
  }
  return std::make_unique<TbcCapture>(bytes, std::move(metadata), request);
}

}  // namespace line21::dsp
