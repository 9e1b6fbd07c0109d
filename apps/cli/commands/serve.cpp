#include <fmt/format.h>

#include <condition_variable>
#include <future>
#include <mutex>

#include "apps/cli/options/options.h"
#include "apps/engine/wording/summary.h"
#include "apps/input/serial_port.h"
#include "decoder/smpte333/server.h"

namespace line21::app {
namespace {

namespace smpte333 = decoder::smpte333;
using namespace std::chrono_literals;

class Serve : public Command {
 public:
  Serve()
      : Command("serve", "Feed the byte pairs to a video encoder over SMPTE 333M",
                "  line21 serve tape.pairs --port /dev/ttyUSB0") {
    options = {input_argument(input),
               {"--port", "DEVICE", "The serial device", [this](const std::string& text) { device_ = text; },
                false, true},
               {"--language", "CODE", "For the service information; eng by default",
                [this](const std::string& text) { take_language(text); }},
               flag("--no-cts", "Send without waiting for CTS, for a three-wire cable", obey_cts_, false)};
    add_correction_options(options, decoding_);
    add_input_options(options, source_);
  }

  int run() override {
    const auto source = open_input(input, source_);
    SerialPort port(device_, obey_cts_);
    // The input is read on another thread, so that a slow one cannot make the server miss a request.
    std::future<Result> reading = std::async(std::launch::async, [&] { return read(*source); });
    const bool connected = answer(port);
    const bool interrupted = stop_flag().exchange(true);
    changed_.notify_all();
    reading.wait();
    stop_flag() = interrupted;
    const Result outcome = reading.get();

    const auto& counts = server_.counts();
    say(fmt::format("{} sent, {} refused and sent again, {}", counted(counts.packets, "packet"),
                    counts.refused, counted(counts.timed_out, "time-out")));

    if (!connected && server_.queued() > 0)
      throw std::runtime_error("the encoder hung up before all the pairs were sent; check the cable");
    const int status = conclude(outcome, true);
    return interrupted && !source->live() ? kCouldNotBeDone : status;
  }

 private:
  void take_language(const std::string& text) {
    if (text.size() != 3 || text.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos) {
      throw std::runtime_error("is not three lower-case letters of ISO 639-2, such as eng or spa");
    }
    server_ = smpte333::Server(text);
  }

  Result read(Input& source) {
    constexpr std::size_t kQueuedFields = 600;
    // Marks the end however it comes.
    const std::unique_ptr<Serve, void (*)(Serve*)> ender(this, [](Serve* self) {
      const std::lock_guard lock(self->mutex_);
      self->input_ended_ = true;
      self->changed_.notify_all();
    });
    Observer observer;
    observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                           const decoder::Decoder& /*decoder*/) {
      std::unique_lock lock(mutex_);
      while (server_.queued() >= kQueuedFields && !stop_flag()) changed_.wait_for(lock, 100ms);
      server_.queue(pair);
      changed_.notify_all();
    };
    return run_pipeline(source, decoding_, observer);
  }

  /// Until a second after the last pair is acknowledged. False if the encoder hangs up first.
  bool answer(SerialPort& port) {
    std::optional<smpte333::Time> emptied;
    while (!stop_flag() && (!emptied || port.now() < *emptied + 1s)) {
      const auto bytes = port.read(50ms);
      if (!bytes) return false;
      std::unique_lock lock(mutex_);
      // A file's pairs are never replaced by padding merely because the encoder is quick.
      if (!bytes->empty())
        changed_.wait_for(lock, 25ms, [this] { return input_ended_ || server_.queued() >= 3; });
      for (const std::uint8_t byte : *bytes) port.write(server_.receive(byte, port.now()));
      if (!emptied && input_ended_ && server_.idle(port.now())) emptied = port.now();
      changed_.notify_all();
    }
    return true;
  }

  InputOptions source_;
  Decoding decoding_;
  std::string device_;
  bool obey_cts_ = true;

  std::mutex mutex_;
  std::condition_variable changed_;
  smpte333::Server server_;
  bool input_ended_ = false;
};

}  // namespace

std::unique_ptr<Command> serve_command() { return std::make_unique<Serve>(); }

}  // namespace line21::app
