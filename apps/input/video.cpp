#include "apps/input/video.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "dsp/capture/row_finder.h"

namespace line21::dsp {
namespace {

constexpr CaptionRows kNoRows = {-1, -1};
constexpr CaptionRows kTimeOrderRows = {20, 283};

CaptionRows usual_rows(int height) {
  switch (height) {
    case 486:
      return {1, 2};
    case 508:
      return {23, 24};
    case 512:
      return {28, 29};
    case 514:
      return {29, 30};
    case 525:
    case 526:
      return {40, 41};
    default:
      return kNoRows;
  }
}

/// Whole lines are 858 or 910 samples. Any other width is BT.601's 720, scaled; the slicer absorbs a crop to
/// 704.
double rate_for(int width) {
  return width == 858 || width == 910 ? width * kLineRateHz : 13.5e6 * width / 720;
}

std::vector<std::string> ffmpeg_arguments(const VideoFile& file, int rows, std::int64_t first_frame) {
  const auto names = [&](const char* part) { return file.pixel_format.find(part) != std::string::npos; };
  // In RGB the data is on green (CTA-608-E 10.2).
  const bool rgb = names("rgb") || names("bgr") || names("gbr") || names("pal8");
  const char* plane = rgb ? "format=gbrp16le,extractplanes=g" : "format=yuv444p16le|gray16le,extractplanes=y";
  std::vector<std::string> words = {
      "ffmpeg", "-nostdin",      "-v",      "error",         "-protocol_whitelist",
      "file",   "-noautorotate", "-copyts", "-start_at_zero"};
  if (first_frame > 1) {
    words.insert(words.end(),
                 {"-ss", fmt::format("{:.4f}", file.start_s + (static_cast<double>(first_frame) - 1.5) *
                                                                  kFrameSeconds)});
  }
  // Each picture's time is printed to descriptor 3 just before the picture is written.
  const std::string filters = fmt::format(
      "crop=iw:{0}:0:0:exact=1,{1},scale={2}:{0},metadata=add:key=t:value=1,metadata=print:key=t:direct=1:"
      "file='pipe\\:3',settb=1,setpts=N",
      rows, plane, file.width);
  words.insert(words.end(),
               {"-i", Process::kInputPath, "-map", "0:V:0", "-vf", filters, "-vsync", "passthrough",
                "-pix_fmt", "gray16le", "-flush_packets", "1", "-f", "rawvideo", "pipe:1"});
  return words;
}

class PictureCapture : public VideoCapture {
 public:
  PictureCapture(std::shared_ptr<const VideoFile> file, const CaptureOptions& options)
      : file_(std::move(file)),
        request_(options.request),
        rate_hz_(options.rate_hz.value_or(rate_for(file_->width))),
        rate_given_(options.rate_hz.has_value()),
        named_(named_rows(options.rows)),
        row_count_(rows_to_read()),
        process_(ffmpeg_arguments(*file_, row_count_, request_.first_frame), file_->path, file_->stop),
        finder_(usual_rows(file_->height)),
        index_(2 * request_.first_frame),
        last_frame_(request_.first_frame - 1) {}

  bool starts_with_waveform() override {
    fill(std::min<std::size_t>(90, (16 << 20) / (2 * static_cast<std::size_t>(file_->width) * row_count_)));
    int sightings = 0;
    for (Picture& picture : pictures_) {
      for (int row = 0; row < std::min(row_count_, RowFinder::kSearchedRows); ++row)
        sightings += picture.look(row) ? 1 : 0;
      if (sightings >= 8) return true;
    }
    return false;
  }

  bool next(Field& field) override {
    fill(RowFinder::kLookAheadFrames);
    if (pictures_.empty()) return false;
    const auto side = static_cast<std::size_t>(index_ & 1);
    const bool missing = pictures_[0].frame() > index_ / 2;
    field.reset(index_++, missing ? kDropped : 0);

    if (missing) return true;
    if (side == 0) choose_rows();
    if (const auto& unmixing = finder_.unmixing(); unmixing && unmixing->row == rows_[side]) {
      const std::vector<float> values = pictures_[0].unmixed(*unmixing);
      field.add_row(kCaptionLine, {std::as_bytes(std::span(values)), SampleFormat::f32},
                    rate_hz_ * kBitUs / 1e6, request_.keep_samples);
    } else if (rows_[side] >= 0) {
      cut(pictures_[0], rows_[side], field);
    }
    if (side == 1) pictures_.pop_front();
    return true;
  }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info;
    info.kind = "video file";
    info.sample_format = file_->pixel_format;
    info.sample_rate_hz = rate_hz_;
    info.rate_source = rate_given_ ? "given" : "from the picture's width";
    info.details = {file_->describe()};
    if (named_ || finder_.found()) {
      info.details.push_back(rows_[1] < 0
                                 ? fmt::format("line 21 on row {}", rows_[0])
                                 : fmt::format("lines 21 and 284 on rows {} and {}", rows_[0], rows_[1]));
    } else if (usual_rows(file_->height) == kNoRows) {
      info.notices.push_back({NoticeCode::blanking_cropped, 0, {std::to_string(file_->height)}});
    }
    if (moves_ > 0) info.details.push_back(fmt::format("the rows changed {} time(s)", moves_));
    if (surplus_ > 0) info.notices.push_back({NoticeCode::pictures_passed_over, surplus_});
    if (complaint_)
      info.notices.push_back({NoticeCode::file_damaged, 1, {"FFmpeg says '" + *complaint_ + "'"}});
    return info;
  }

  [[nodiscard]] std::optional<double> progress() const override {
    return file_->duration_s > 0 ? std::optional(time_s_.load() / file_->duration_s) : std::nullopt;
  }

 private:
  [[nodiscard]] std::optional<CaptionRows> named_rows(const std::vector<int>& rows) const {
    if (rows.empty()) return std::nullopt;
    if (rows.size() > 2 || std::ranges::max(rows) >= file_->height) {
      throw std::runtime_error(fmt::format(
          "--rows takes one or two rows from 0 to {}: line 21's, then line 284's", file_->height - 1));
    }
    return CaptionRows{rows[0], rows.size() > 1 ? rows[1] : -1};
  }

  [[nodiscard]] int rows_to_read() const {
    if (named_) return std::min(file_->height, std::ranges::max(*named_) + 2 * kNeighbourLines + 2);
    return std::min(file_->height, file_->height >= 525 ? kTimeOrderRows[1] + 1 : RowFinder::kSearchedRows);
  }

  std::optional<double> read_time() {
    while (const auto line = process_.side_output().line()) {
      const std::size_t at = line->find("pts_time:");
      if (at != std::string::npos) return std::strtod(line->c_str() + at + 9, nullptr) - file_->start_s;
    }
    return std::nullopt;
  }

  /// Steps between timestamps are used, so that a file labelled 30 or 25 frames a second loses nothing.
  std::int64_t frame_at(double time_s) {
    constexpr double kLongestJumpFrames = 108000;
    if (!last_time_s_)
      return request_.first_frame > 0 ? std::llround(std::clamp(time_s, 0.0, 1e7) / kFrameSeconds) : 0;
    const double step = (time_s - *last_time_s_) / kFrameSeconds;
    if (!(step >= 0 && step < kLongestJumpFrames)) return last_frame_ + 1;
    if (file_->frames_per_second > 45 && step < 0.75) return last_frame_;
    return last_frame_ + std::max<std::int64_t>(1, std::llround(step));
  }

  void fill(std::size_t count) {
    const auto width = static_cast<std::size_t>(file_->width);
    while (pictures_.size() < count && !ended_) {
      std::vector<std::byte> samples(2 * width * row_count_);
      const auto time_s = read_time();
      if (!time_s || !process_.output().read(samples)) {
        ended_ = true;
        complaint_ = process_.finish();
        if (complaint_ && !last_time_s_)
          throw std::runtime_error("FFmpeg could not decode it (" + *complaint_ +
                                   "); check the file with ffprobe");
        return;
      }
      const std::int64_t frame = frame_at(*time_s);
      if (last_time_s_ && frame == last_frame_) {
        ++surplus_;
        continue;
      }
      last_time_s_ = time_s_ = *time_s;
      last_frame_ = frame;
      if (frame >= request_.first_frame)
        pictures_.emplace_back(frame, std::move(samples), width, rate_hz_ * kBitUs / 1e6);
    }
  }

  void choose_rows() {
    const bool was_found = finder_.found();
    CaptionRows rows = named_ ? *named_ : finder_.choose(pictures_);
    if (!named_ && rows[0] == kTimeOrderRows[0] && rows[1] < 0 && row_count_ > kTimeOrderRows[1])
      rows = kTimeOrderRows;
    moves_ += was_found && rows[0] != rows_[0] ? 1 : 0;
    rows_ = rows;
  }

  void cut(const Picture& picture, int row, Field& field) const {
    const int spacing = rows_ == kTimeOrderRows ? 1 : 2;
    const int last = request_.whole_blanking ? FieldRequest::last_line() : kCaptionLine;
    field.line_fixed = true;
    for (int number = request_.whole_blanking ? 1 : kCaptionLine; number <= last; ++number) {
      const int at = row + spacing * (number - kCaptionLine);
      if (at >= 0 && at < picture.rows())
        field.add_row(number, picture.row(at), rate_hz_ * kBitUs / 1e6, request_.keep_samples);
    }
  }

  std::shared_ptr<const VideoFile> file_;
  FieldRequest request_;
  double rate_hz_;
  bool rate_given_;
  std::optional<CaptionRows> named_;
  int row_count_;
  Process process_;
  RowFinder finder_;
  std::deque<Picture> pictures_;
  CaptionRows rows_ = kNoRows;
  std::int64_t index_;
  std::int64_t last_frame_;
  std::optional<double> last_time_s_;
  std::atomic<double> time_s_ = 0;
  std::int64_t moves_ = 0;

  std::int64_t surplus_ = 0;
  bool ended_ = false;
  std::optional<std::string> complaint_;
};

}  // namespace

std::unique_ptr<VideoCapture> open_video(std::shared_ptr<const VideoFile> file,
                                         const CaptureOptions& options) {
  return std::make_unique<PictureCapture>(std::move(file), options);
}

}  // namespace line21::dsp
