// A video file joins the pipeline as fields if its pictures hold the waveform, and as pairs if it carries
// them as data.
#include "apps/input/readers.h"
#include "apps/input/video/video_file.h"

namespace line21::app {
namespace {

class VideoCapture : public dsp::Capture {
 public:
  VideoCapture(std::unique_ptr<VideoFile> file, const dsp::CaptureOptions& options)
      : file_(std::move(file)),
        pictures_(dsp::open_pictures([this] { return file_->next_picture(); }, file_->format(), options)) {}

  bool next(dsp::Field& field) override { return pictures_->next(field); }
  [[nodiscard]] dsp::CaptureInfo info() const override { return file_->complete(pictures_->info()); }
  [[nodiscard]] std::optional<double> progress() const override { return file_->progress(); }

 private:
  std::unique_ptr<VideoFile> file_;
  std::unique_ptr<dsp::Capture> pictures_;
};

class CarriedInput : public Input {
 public:
  CarriedInput(const Source& source, std::unique_ptr<VideoFile> file)
      : Input(source.options, source.bytes->live()), file_(std::move(file)) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info;
    info.kind = "caption data in a video file";
    info.notices = notices_;
    return file_->complete(info);
  }
  [[nodiscard]] std::optional<double> progress() const override { return file_->progress(); }
  [[nodiscard]] bool gated() const override { return false; }

 private:
  void read() override {
    bool going = true;
    decoder::CarriedTimeline timeline(dsp::frame_seconds(file_->format().rate),
                                      file_->sparse() ? decoder::Carrying::sparse : decoder::Carrying::steady,
                                      [&](const ReceivedPair& pair) {
                                        going = going && wanted(pair.frame);
                                        if (going) deliver(pair);
                                      });
    try {
      for (auto picture = file_->next_pairs(); picture && going; picture = file_->next_pairs())
        timeline.push(std::move(*picture));
    } catch (const ReadFailure&) {
      timeline.finish(0);
      throw;
    }
    if (going) timeline.finish(file_->duration_s());
    notices_ = timeline.notices();
  }

  std::unique_ptr<VideoFile> file_;
  Notices notices_;
};

}  // namespace

std::unique_ptr<Input> open_video_file(const Source& source) {
  auto file = std::make_unique<VideoFile>(source);
  Source copied = source;
  copied.options.has_own_end = true;
  copied.options.ended_by_user =
      source.bytes->live() && !source.options.has_own_end && dsp::is_set(source.options.capture.stop);
  if (copied.options.ended_by_user) copied.options.capture.stop = nullptr;
  if (file->carries_pairs()) return std::make_unique<CarriedInput>(copied, std::move(file));
  dsp::CaptureOptions options = source.options.capture;
  if (file->sampled_lines()) options.rows = {0, 1};
  return slice_capture(copied, std::make_unique<VideoCapture>(std::move(file), options));
}

}  // namespace line21::app
