#include "apps/input/readers.h"
#include "dsp/io/threads.h"
#include "dsp/receiver.h"

namespace line21::app {
namespace {

class WaveformInput : public Input {
 public:
  WaveformInput(const InputOptions& options, std::shared_ptr<dsp::ByteSource> bytes,
                std::unique_ptr<dsp::Capture> capture)
      : Input(options, bytes->live()), bytes_(std::move(bytes)), capture_(std::move(capture)) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info = capture_->info();
    info.echoes.insert(info.echoes.begin(), echoes_.begin(), echoes_.end());
    return info;
  }
  [[nodiscard]] std::optional<double> progress() const override {
    return capture_->progress() ? capture_->progress() : bytes_->progress();
  }
  [[nodiscard]] bool has_waveform() const override { return true; }

 private:
  void read() override {
    dsp::Slicer slicer([this](const dsp::SlicedField& field) { deliver(field); });
    const int threads = options().threads > 0 ? options().threads : dsp::usable_cores();
    dsp::receive(*capture_, slicer, {live(), threads, options().piece.end_frame()},
                 [this](const dsp::Field& field) { return wanted(field.index / 2); });
    echoes_ = slicer.echoes();
  }

  std::shared_ptr<dsp::ByteSource> bytes_;
  std::unique_ptr<dsp::Capture> capture_;
  std::vector<dsp::Echo> echoes_;
};

}  // namespace

std::unique_ptr<Input> slice_capture(const Source& source, std::unique_ptr<dsp::Capture> capture) {
  return std::make_unique<WaveformInput>(source.options, source.bytes, std::move(capture));
}

}  // namespace line21::app
