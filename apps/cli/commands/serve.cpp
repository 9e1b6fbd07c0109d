#include <fmt/format.h>

#include <condition_variable>
#include <mutex>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/summary.h"
#include "apps/input/serial_port.h"
#include "decoder/smpte333/server.h"
#include "dsp/io/threads.h"

namespace line21::app {
namespace {

namespace smpte333 = decoder::smpte333;
using namespace std::chrono_literals;

class Serve : public Command {
 public:
  Serve()
      : Command({"serve", "Feed the byte pairs to a video encoder over SMPTE 333M",
                 "  line21 serve tape.pairs --port /dev/ttyUSB0"}) {
    shows_progress_ = false;
    options_ = {{"--port", "DEVICE", "The serial device", [this](const std::string& text) { device_ = text; },
                 false, true},
                {"--language", "CODE", "For the service information; eng by default",
                 [this](const std::string& text) { take_language(text); }},
                flag("--no-cts", "Send without waiting for CTS, for a three-wire cable", obey_cts_, false)};
    add_correction_options(options_, job_.decoding);
    add_input_options(options_, source_);
    add_join_option(options_, join_);
    add_strict_option();
  }

 private:
  enum class InputState : std::uint8_t { opening, open, ended, failed };

  ExitStatus answer() override {
    SerialPort port(device_, obey_cts_);
    // The input is read on another thread, so that a slow one cannot make the server miss a request.
    std::thread reader = dsp::start_thread([this] { read(); });
    const bool connected = serve(port);
    const bool interrupted = front().stop.exchange(true);  // To end the reader.
    reader.join();
    front().stop = interrupted;
    if (failure_) std::rethrow_exception(failure_);

    const auto& counts = server_.counts();
    front().say(fmt::format("{} sent, {} refused and sent again, {}", counted(counts.packets, "packet"),
                            counts.refused, counted(counts.timed_out, "time-out")));
    if (!connected && server_.queued() > 0) throw Problem(ProblemCode::encoder_hung_up);
    const ExitStatus status = conclude(true);
    return interrupted && !live_ ? kCouldNotBeDone : status;
  }

  void take_language(const std::string& text) {
    if (text.size() != 3 || text.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos)
      throw Problem(ProblemCode::not_a_language_code);
    server_ = smpte333::Server(text);
  }

  void enter(InputState state) {
    const std::lock_guard lock(mutex_);
    state_ = state;
    changed_.notify_all();
  }

  void read() {
    constexpr std::size_t kQueuedFields = 600;  // Ten seconds.
    Observer observer;
    observer.opened = [this](const Input& input) {
      live_ = input.live();
      enter(InputState::open);
    };
    observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                           const decoder::Decoder& /*decoder*/) {
      std::unique_lock lock(mutex_);
      while (server_.queued() >= kQueuedFields && !front().stop) changed_.wait_for(lock, 100ms);
      server_.queue(pair);
      changed_.notify_all();
    };
    try {
      run_job(observer);
    } catch (...) {
      failure_ = std::current_exception();
    }
    enter(failure_ && state_ == InputState::opening ? InputState::failed : InputState::ended);
  }

  /// False if it could not be.
  bool wait_until_open() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return state_ != InputState::opening; });
    return state_ != InputState::failed;
  }

  /// Until a second after the last pair is acknowledged. False if the encoder hangs up first.
  bool serve(SerialPort& port) {
    if (!wait_until_open()) return true;
    std::optional<smpte333::Time> emptied;
    while (!front().stop && (!emptied || port.now() < *emptied + 1s)) {
      const auto bytes = port.read(50ms);
      if (!bytes) return false;
      std::unique_lock lock(mutex_);
      // A file's pairs are never replaced by padding merely because the encoder is quick, short of its
      // time-out. Live input must keep the encoder's pace.
      if (!bytes->empty())
        changed_.wait_for(lock, live_ ? 25ms : 400ms,
                          [this] { return state_ == InputState::ended || server_.queued() >= 3; });
      for (const std::uint8_t byte : *bytes) port.write(server_.receive(byte, port.now()));
      if (!emptied && state_ == InputState::ended && server_.idle(port.now())) emptied = port.now();
      changed_.notify_all();
    }
    return true;
  }

  std::string device_;
  bool obey_cts_ = true;

  // The reader's, until it has been joined.
  bool live_ = false;
  std::exception_ptr failure_;

  std::mutex mutex_;
  std::condition_variable changed_;
  smpte333::Server server_;
  InputState state_ = InputState::opening;
};

}  // namespace

std::unique_ptr<Command> serve_command() { return std::make_unique<Serve>(); }

}  // namespace line21::app
