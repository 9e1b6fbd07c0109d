// The readers ask for the samples that they need, while the public interface is handed them. So the
// pipeline runs on a thread of its own, and it and the caller take turns.

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <nlohmann/json.hpp>
#include <thread>
#include <utility>

#include "apps/pipeline/pipeline.h"
#include "decoder/formats/json.h"
#include "line21/line21.h"

namespace line21 {
namespace {

app::InputOptions input_options(const Settings& settings) {
  app::InputOptions options;
  if (settings.sample_rate_hz != 0) options.capture.rate_hz = settings.sample_rate_hz;
  if (settings.line_length != 0) options.capture.line_length = settings.line_length;
  options.capture.lines = settings.lines;
  if (settings.line_length < 0 ||
      std::ranges::any_of(settings.lines, [](int line) { return line < 1 || line > 525; })) {
    throw std::runtime_error("lines must be from 1 to 525, and line_length must not be negative");
  }
  if (settings.sample_format.empty()) return options;
  options.kind = "raw";
  options.capture.sample_type = dsp::parse_sample_type(settings.sample_format);
  if (!options.capture.sample_type)
    throw std::runtime_error(
        "sample_format must be one of u8, s8, u16, s16, u16be, s16be, f32, cu8, cs8, cs16, cf32");
  return options;
}

Event public_event(const decoder::Event& event) {
  Event out;
  out.json = decoder::to_json_line(event);
  const decoder::Json json = decoder::Json::parse(out.json);
  out.type = json.value("type", "");
  out.channel = json.value("channel", "");
  out.frame = json.value("start_frame", json.value("frame", std::int64_t{0}));
  out.end_frame = json.value("end_frame", out.frame);
  out.text = json.value("text", json.value("url", ""));
  return out;
}

}  // namespace

class Receiver::Worker {
 public:
  Worker(const Settings& settings, std::function<void(const Pair&)> on_pair,
         std::function<void(const Event&)> on_event)
      : on_pair_(std::move(on_pair)), on_event_(std::move(on_event)), input_(input_options(settings)) {
    decoding_.repair = settings.repair;
    decoding_.fields = static_cast<decoder::FieldPolicy>(settings.fields);
    decoding_.decoder.use_gate = settings.gate;
    decoding_.decoder.every_packet = settings.every_packet;
    thread_ = std::thread([this] { run(); });
  }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() {
    abandoned_ = true;
    if (!ended_) resume();
    thread_.join();
  }

  /// With no bytes, ends the input.
  void feed(std::span<const std::byte> bytes) {
    if (ended_ || closed_)
      throw std::runtime_error("this receiver has finished; make a new one for the next capture");
    pending_ = bytes;
    closed_ = true;  // Stays so if a callback throws, because `bytes` may then be gone.
    at_end_ = bytes.empty();
    do {
      resume();
      for (const auto& result : std::exchange(results_, {})) {
        if (const auto* pair = std::get_if<Pair>(&result)) on_pair_(*pair);
        if (const auto* event = std::get_if<Event>(&result)) on_event_(*event);
      }
    } while (!ended_ && !starved_);
    closed_ = false;
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Abandoned : std::exception {};

  /// Gives the turn to one side, and waits for it to come back.
  void pass_turn(bool to_worker) {
    std::unique_lock lock(mutex_);
    workers_turn_ = to_worker;
    turned_.notify_one();
    turned_.wait(lock, [&] { return workers_turn_ != to_worker; });
  }
  void resume() { pass_turn(true); }
  void yield(bool starved) {
    starved_ = starved;
    pass_turn(false);
    if (abandoned_) throw Abandoned();
  }

  std::size_t pull(std::span<std::byte> out) {
    if (abandoned_) throw Abandoned();
    if (pending_.empty() && !at_end_) yield(true);
    const std::size_t count = std::min(out.size(), pending_.size());
    std::copy_n(pending_.begin(), count, out.begin());
    pending_ = pending_.subspan(count);
    return count;
  }

  void decode() {
    app::Listeners listeners;
    listeners.pair = [this](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                            const decoder::Decoder& /*decoder*/) {
      if (on_pair_)
        results_.emplace_back(
            Pair{pair.frame, pair.field, pair.line, pair.bytes, static_cast<Pair::Status>(pair.status)});
      if (results_.size() >= 1024) yield(false);
    };
    if (on_event_)
      listeners.event = [this](const decoder::Event& event) { results_.emplace_back(public_event(event)); };
    app::run_pipeline(*app::open_input("-", input_, dsp::stream_bytes([this](std::span<std::byte> out) {
                                         return pull(out);
                                       })),
                      decoding_, listeners);
  }

  void run() {
    {
      std::unique_lock lock(mutex_);
      turned_.wait(lock, [&] { return workers_turn_; });
    }
    try {
      decode();
    } catch (...) {
      failure_ = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    ended_ = true;
    workers_turn_ = false;
    turned_.notify_one();
  }

  std::function<void(const Pair&)> on_pair_;
  std::function<void(const Event&)> on_event_;
  app::InputOptions input_;
  app::DecodeOptions decoding_;

  std::mutex mutex_;
  std::condition_variable turned_;
  bool workers_turn_ = false;
  // Only the side whose turn it is touches these.
  std::span<const std::byte> pending_;
  std::vector<std::variant<Pair, Event>> results_;
  std::exception_ptr failure_;
  bool starved_ = false;
  bool at_end_ = false;
  bool closed_ = false;
  bool abandoned_ = false;
  bool ended_ = false;
  std::thread thread_;
};

Receiver::Receiver(const Settings& settings, std::function<void(const Pair&)> on_pair,
                   std::function<void(const Event&)> on_event)
    : worker_(std::make_unique<Worker>(settings, std::move(on_pair), std::move(on_event))) {}
Receiver::Receiver(Receiver&& other) noexcept = default;
Receiver& Receiver::operator=(Receiver&& other) noexcept = default;
Receiver::~Receiver() = default;

void Receiver::push(std::span<const std::byte> bytes) {
  if (!bytes.empty()) worker_->feed(bytes);
}

void Receiver::finish() { worker_->feed({}); }

const char* version() { return LINE21_VERSION; }

}  // namespace line21
