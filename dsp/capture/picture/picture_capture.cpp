#include "dsp/capture/picture/picture_capture.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "dsp/capture/picture/field_survival.h"
#include "dsp/capture/picture/row_finder.h"
#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// A 525-row picture whose fields are stored one after the other.
constexpr CaptionRows kTimeOrderRows = {20, 283};

bool is_whole_raster(int height) { return height == 525 || height == 526; }

/// Line 21 is in the top twelfth of any raster. The rest allows for a border.
int searched_rows(int height) {
  constexpr int kFewestRows = 48;  // A whole woven raster has line 284 on row 41.
  return std::min(height, std::max(kFewestRows, height / 8));
}

Raster raster_of(const PictureFormat& format, const CaptureOptions& options, bool doubled) {
  constexpr int kBt601LineSamples = 858;
  constexpr double kBt601ActiveSamples = 720;
  constexpr int kFourFscLineSamples = 910;
  constexpr double kActiveRows = 486;
  constexpr int kTallestUnscaledRows = 526;
  // By height: the active picture, AJA's "tall", IMX, AJA's "taller", and whole rasters.
  static const std::map<int, int> rows_of_line_21 = {
      {486, 1}, {508, 23}, {512, 28}, {514, 29}, {525, kTimeOrderRows[0]}, {526, kTimeOrderRows[0]}};
  const int per_row = doubled ? 2 : 1;
  Raster raster;
  if (const auto row = rows_of_line_21.find(format.height); row != rows_of_line_21.end())
    raster.usual = {row->second * per_row, is_whole_raster(format.height) ? -1 : (row->second + 1) * per_row};
  // Any other width is first taken for BT.601's active line, scaled.
  const bool whole_lines = format.width == kBt601LineSamples || format.width == kFourFscLineSamples;
  raster.width_bits = whole_lines ? kBitsPerLine : kBitsPerLine * kBt601ActiveSamples / kBt601LineSamples;
  if (options.rate_hz) raster.width_bits = format.width / (*options.rate_hz * kBitUs / 1e6);
  raster.scale_given = options.rate_hz.has_value();
  raster.searched_rows = searched_rows(format.height) * per_row;
  raster.row_scale = per_row * (format.height > kTallestUnscaledRows ? format.height / kActiveRows : 1);
  return raster;
}

class PictureCapture : public Capture {
 public:
  PictureCapture(PictureSource source, const PictureFormat& format, const CaptureOptions& options)
      : format_(format),
        request_(options.request),
        frames_(std::move(source), format.rate, request_.first_frame > 0),
        raster_(raster_of(format, options, frames_.doubled())),
        finder_(raster_),
        pictures_([this] { return read_picture(); }),
        index_(2 * request_.first_frame) {
    // With a picture for each field, which of the two has a row's own data is not known beforehand.
    if (!options.rows.empty() && !frames_.doubled())
      named_ = {options.rows[0], options.rows.size() > 1 ? options.rows[1] : -1};
  }

  bool next(Field& field) override {
    const auto side = static_cast<std::size_t>(index_ & 1);
    if (!pictures_.has(0)) {
      if (failure_) std::rethrow_exception(failure_);
      return false;
    }
    if (pictures_[0].frame() > index_ / 2) {
      removed_frames_ += previous_ && side == 0 ? 1 : 0;
      field.reset(index_++, previous_ ? kDropped : kNotCaptured);
      return true;
    }
    if (side == 0) choose_rows();
    field.reset(index_++, repeated_ ? kRepeated : 0);
    if (!repeated_ && rows_[side] >= 0) cut(pictures_[0], rows_[side], field);
    if (side == 1) previous_ = pictures_.take_first();
    return true;
  }

  [[nodiscard]] bool found() const { return finder_.found(); }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info;
    info.kind = "video file";
    info.sample_rate_hz = format_.width / finder_.width_bits() / kBitUs * 1e6;
    info.rate_source =
        finder_.width_bits() == raster_.width_bits ? "from the picture's width" : "from the run-in";
    if (raster_.scale_given) info.rate_source = "given";
    if (removed_frames_ > 0 && has_lower_rate())
      info.notices.push_back({NoticeCode::rate_converted, removed_frames_, {format_.rate}});
    if (!named_ && !finder_.found()) {
      if (raster_.usual[0] < 0 || !format_.interlaced) info.notices.push_back({NoticeCode::no_caption_rows});
      return info;
    }
    describe_rows(info);
    if (is_deinterlaced() && breaks_often()) info.notices.push_back({NoticeCode::line_21_damaged, broken_});
    return info;
  }

 private:
  /// Whether the file has fewer pictures than NTSC has frames, as at 25 or 23.976 a second.
  [[nodiscard]] bool has_lower_rate() const {
    constexpr double kFewestPicturesPerFrame = 0.97;  // Clear of a rounded label.
    return format_.rate * frame_seconds(format_.rate) < kFewestPicturesPerFrame;
  }

  [[nodiscard]] bool is_deinterlaced() const {
    return !format_.interlaced && format_.rate < kFieldPicturesHz;
  }

  [[nodiscard]] bool has_lost_a_field() const {
    constexpr int kFewestFieldRows = 240;
    constexpr int kMostFieldRows = 263;
    const bool is_one_field =
        std::ranges::min(rows_) < 0 && format_.height >= kFewestFieldRows && format_.height <= kMostFieldRows;
    return is_deinterlaced() && (is_one_field || survival_.one_was_guessed());
  }

  /// Whether the waveform is lost more often than a few dropouts explain.
  [[nodiscard]] bool breaks_often() const {
    constexpr std::int64_t kFewestBroken = 3;
    constexpr std::int64_t kBusyPerBroken = 10;
    return broken_ >= kFewestBroken && kBusyPerBroken * broken_ > busy_;
  }

  void describe_rows(CaptureInfo& info) const {
    info.rows_found = true;
    const int per_row = frames_.doubled() ? 2 : 1;
    const int lone = std::ranges::max(rows_) / per_row;
    if (std::ranges::min(rows_) >= 0) {
      info.details.push_back(
          fmt::format("lines 21 and 284 on rows {} and {}", rows_[0] / per_row, rows_[1] / per_row));
    } else {
      info.details.push_back(fmt::format("line {} on row {}", rows_[0] < 0 ? 284 : 21, lone));
      const bool idle_and_out_of_place = busy_ == 0 && lone != raster_.usual[0] / per_row;
      if (!named_ && (rows_[0] < 0 || idle_and_out_of_place))
        info.notices.push_back({.code = NoticeCode::line_21_missing,
                                .facts = {lone},
                                .cause = Problem(rows_[0] < 0 ? ProblemCode::row_has_field_2
                                                              : ProblemCode::row_has_only_nulls)});
    }
    const bool is_named = !info.notices.empty() && info.notices.back().code == NoticeCode::line_21_missing;
    if (!named_ && !is_named && has_lost_a_field()) info.notices.push_back({NoticeCode::line_284_missing});
    if (moves_ > 0) info.details.push_back(fmt::format("the rows changed {} time(s)", moves_));
  }

  /// A failure is kept until the pictures before it have been used.
  std::optional<Picture> read_picture() {
    try {
      auto picture = frames_.next();
      while (picture && picture->frame() < request_.first_frame) picture = frames_.next();
      return picture;
    } catch (const ReadFailure&) {
      failure_ = std::current_exception();
      return std::nullopt;
    }
  }

  void choose_rows() {
    const bool was_found = finder_.found();
    if (named_) finder_.fit_scale(pictures_, (*named_)[0]);
    CaptionRows rows = named_ ? *named_ : finder_.choose(pictures_);
    if (!named_ && rows == CaptionRows{kTimeOrderRows[0], -1} && is_whole_raster(format_.height))
      rows = kTimeOrderRows;
    moves_ += was_found && rows[0] != rows_[0] ? 1 : 0;
    rows_ = rows;

    const int row = rows_[0] >= 0 ? rows_[0] : rows_[1];
    const auto& waveform = pictures_[0].waveform(row);
    repeated_ = waveform && is_copy(row, *waveform);
    count_breaks(waveform);
    if (is_deinterlaced()) survival_.add(pictures_[0], rows_);
  }

  void count_breaks(const std::optional<RowWaveform>& waveform) {
    if (!has_good_parity(waveform)) {
      ++unread_run_;
      return;
    }
    constexpr std::int64_t kLongestBreakFrames = 45;  // After 1.5 s it is a passage without captions.
    if (any_read_ && unread_run_ < kLongestBreakFrames) broken_ += unread_run_;
    any_read_ = true;
    unread_run_ = 0;
    busy_ += waveform->busy() ? 1 : 0;
  }

  /// A tape's noise never repeats. But a clean signal repeats itself, and so does a codec that has left the
  /// noise out, so pictures must be seen to differ, as a rule, where their content does not.
  bool is_copy(int row, const RowWaveform& waveform) {
    constexpr float kRunInLeadBits = 3;  // The two low start bits, and one to spare.
    constexpr double kAveragedPictures = 64;
    // Prediction between pictures can freeze noise, so more is asked of a codec that has it.
    constexpr double kNoisyShareIfIntra = 0.6;
    constexpr double kNoisyShareIfPredicted = 0.9;
    const Picture& now = pictures_[0];
    if (!previous_ || previous_->width() != now.width() || row >= previous_->rows()) return false;
    const bool same = now.same_as(*previous_);
    // The run-in's content never changes. Where pictures are predicted, the lowest row is compared instead.
    const int compared_row = format_.intra_only ? row : std::min(now.rows(), previous_->rows()) - 1;
    const auto run_in_end =
        static_cast<std::size_t>(std::max(0.0, (waveform.start_bits - kRunInLeadBits) * now.bit_samples()));
    const std::size_t count = format_.intra_only ? std::min(run_in_end, now.width()) : now.width();
    const bool noisy = !std::ranges::equal(now.values(compared_row).first(count),
                                           previous_->values(compared_row).first(count));
    // A running mean, which turns into an exponential moving average.
    noisy_share_ += ((noisy ? 1 : 0) - noisy_share_) / std::min(++compared_, kAveragedPictures);
    return same && noisy_share_ > (format_.intra_only ? kNoisyShareIfIntra : kNoisyShareIfPredicted);
  }

  void cut(const Picture& picture, int row, Field& field) const {
    field.line_fixed = true;
    if (const auto& unmixing = finder_.unmixing();
        unmixing && unmixing->row == row && std::max(row, unmixing->other) < picture.rows()) {
      const std::vector<float> values = picture.unmixed(*unmixing);
      return field.add_row(kCaptionLine, {std::as_bytes(std::span(values)), SampleFormat::f32},
                           picture.bit_samples(), request_.keep_samples);
    }
    cut(picture, row, {kCaptionLine, kCaptionLine}, field);
    if (request_.whole_blanking) cut(picture, row, kBlankingLines, field.add_blanking());
  }

  void cut(const Picture& picture, int caption_row, LineRange lines, Field& field) const {
    const int spacing = rows_ == kTimeOrderRows ? 1 : static_cast<int>(std::lround(2 * raster_.row_scale));
    for (int number = lines.first; number <= lines.last; ++number) {
      const int at = caption_row + spacing * (number - kCaptionLine);
      if (at >= 0 && at < picture.rows())
        field.add_row(number, picture.row(at), picture.bit_samples(), request_.keep_samples);
    }
  }

  PictureFormat format_;
  FieldRequest request_;
  FrameAssembler frames_;
  Raster raster_;
  RowFinder finder_;
  std::optional<CaptionRows> named_;
  std::exception_ptr failure_;

  Pictures pictures_;
  std::optional<Picture> previous_;
  CaptionRows rows_ = {-1, -1};
  std::int64_t index_;
  bool repeated_ = false;
  double compared_ = 0;
  double noisy_share_ = 0;

  bool any_read_ = false;
  std::int64_t unread_run_ = 0;  ///< Pictures in a row with no good waveform.
  std::int64_t broken_ = 0;      ///< Those in short runs.
  std::int64_t busy_ = 0;        ///< Pictures whose pair is not a null.
  FieldSurvival survival_;
  std::int64_t moves_ = 0;
  std::int64_t removed_frames_ = 0;
};

}  // namespace

int rows_needed(int height, const CaptureOptions& options) {
  if (options.rows.empty()) return is_whole_raster(height) ? kTimeOrderRows[1] + 1 : searched_rows(height);
  if (options.rows.size() > 2 || std::ranges::max(options.rows) >= height)
    throw Problem(ProblemCode::rows_outside_picture, {height - 1});
  return std::clamp(std::ranges::max(options.rows) + 2 * kNeighbourLines + 2, searched_rows(height), height);
}

int rows_needed_around(int row, int height) {
  // The row finder looks two lines down for a field that has slipped, and less far for the other field.
  constexpr double kSlipRows = 4;
  const double scale = raster_of({.height = height}, {}, false).row_scale;
  return is_whole_raster(height) ? height : row + 1 + static_cast<int>(std::ceil(kSlipRows * scale));
}

std::vector<int> rows_with_waveform(std::vector<std::uint16_t> samples, std::size_t width,
                                    std::vector<int> rows) {
  Picture picture(0, std::move(samples), width);
  picture.set_scale(raster_of({.width = static_cast<int>(width)}, {}, false).width_bits);
  std::erase_if(rows, [&](int row) { return !has_good_parity(picture.waveform(row)); });
  return rows;
}

bool starts_with_waveform(PictureSource source, const PictureFormat& format) {
  // Gaps in the timestamps give fields with no picture, so the fields need a bound of their own.
  constexpr std::int64_t kMostTriedFields = 8 * std::int64_t{kPicturesAhead};
  double left = kPicturesAhead * kFrameSeconds * format.rate;
  PictureCapture capture([&] { return left-- > 0 ? source() : std::nullopt; }, format, {});
  Field field;
  for (std::int64_t fields = 0; fields < kMostTriedFields && !capture.found() && capture.next(field);)
    ++fields;
  return capture.found();
}

std::unique_ptr<Capture> open_pictures(PictureSource source, const PictureFormat& format,
                                       const CaptureOptions& options) {
  return std::make_unique<PictureCapture>(std::move(source), format, options);
}

}  // namespace line21::dsp
