#include <fmt/format.h>

#include "apps/input/readers.h"
#include "apps/input/video.h"

namespace line21::app {
namespace {

class CarriedInput : public Input {
 public:
  CarriedInput(const InputOptions& options, std::unique_ptr<dsp::CarriedData> data)
      : Input(options, false), data_(std::move(data)) {}

  [[nodiscard]] dsp::CaptureInfo info() const override { return data_->info(); }
  [[nodiscard]] std::optional<double> progress() const override { return data_->progress(); }
  [[nodiscard]] bool gated() const override { return false; }

 private:
  void read() override {
    for (auto pair = data_->next(); pair && wanted(pair->frame); pair = data_->next()) deliver(*pair);
  }
  std::unique_ptr<dsp::CarriedData> data_;
};

}  // namespace

std::unique_ptr<Input> open_video_file(const Source& source) {
  const auto& [path, bytes, options] = source;
  const auto file = std::make_shared<const dsp::VideoFile>(path, *bytes, options.capture.stop);
  const bool rows_named = !options.capture.rows.empty();
  std::unique_ptr<dsp::VideoCapture> pictures;
  if (file->may_hold_waveform() || rows_named) pictures = dsp::open_video(file, options.capture);
  if (file->may_carry_data() && !rows_named && !(pictures && pictures->starts_with_waveform())) {
    auto data = std::make_unique<dsp::CarriedData>(file);
    if (data->any()) return std::make_unique<CarriedInput>(options, std::move(data));
  }
  if (pictures) return slice_capture(source, std::move(pictures));
  if (file->is_625_line()) throw dsp::NoVideo(dsp::k625LineMessage, true);
  throw dsp::NoVideo(fmt::format("this video ({}) carries no caption data, and has no line 21: its blanking "
                                 "interval was cropped or scaled "
                                 "away; use the unscaled 486-row capture",
                                 file->describe()),
                     false);
}

}  // namespace line21::app
