#include <fmt/format.h>

#include "apps/input/readers.h"
#include "apps/input/serial_port.h"
#include "decoder/smpte333/encoder.h"

namespace line21::app {
namespace {

namespace smpte333 = decoder::smpte333;

class CaptionServerInput : public Input {
 public:
  CaptionServerInput(const std::string& device, const InputOptions& options)
      : Input(options, true),
        port_(device, false),
        encoder_([this](const ReceivedPair& pair) { deliver(pair); }) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info;
    info.kind = "SMPTE 333M caption server";
    info.details.push_back(fmt::format("{} service(s) announced, {} packet(s) refused, {} time-out(s)",
                                       encoder_.services().size(), encoder_.refused(), encoder_.timed_out()));
    info.notices = encoder_.notices();
    return info;
  }

 private:
  void read() override {
    constexpr smpte333::Time kPatience{5000};
    smpte333::Time last_heard{0};
    while (!stopped() && wanted(encoder_.frames()) && port_.now() - last_heard < kPatience) {
      // On a real line this side is the video clock, and asks once a frame.
      const bool due =
          !port_.is_hardware() || static_cast<double>(port_.now().count()) >=
                                      1000 * kFrameSeconds * static_cast<double>(encoder_.frames());
      if (due) port_.write(encoder_.poll(port_.now()));
      const auto bytes = port_.read(smpte333::Time(5));
      if (!bytes) break;
      for (const std::uint8_t byte : *bytes) port_.write(encoder_.receive(byte, last_heard = port_.now()));
    }
    // A pseudo-terminal has no pace, so the padding before it hangs up says nothing of time.
    encoder_.finish(port_.is_hardware() || !wanted(encoder_.frames()) ? encoder_.frames() : 0);
    if (encoder_.frames() == 0 && !stopped()) throw Problem(ProblemCode::server_silent);
  }

  SerialPort port_;
  smpte333::Encoder encoder_;
};

}  // namespace

std::unique_ptr<Input> open_caption_server(const Source& source) {
  return std::make_unique<CaptionServerInput>(source.path, source.options);
}

}  // namespace line21::app
