// The readers ask for the samples that they need, while the public interface is handed them. So the
// pipeline runs on a thread of its own, and it and the caller take turns.

#include <fmt/format.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "apps/library/run.h"
#include "decoder/formats/reader.h"
#include "dsp/io/threads.h"

namespace line21 {

class Receiver::Worker {
 public:
  Worker(const Settings& settings, const RunOptions& options, std::function<void(const Pair&)> on_pair,
         std::function<void(const Event&)> on_event)
      : on_pair_(std::move(on_pair)),
        on_event_(std::move(on_event)),
        settings_(settings),
        options_(options),
        input_(input_options(settings, options)) {
    thread_ = dsp::start_thread([this] { run(); });
  }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() {
    abandoned_ = true;
    if (!ended_) resume();
    thread_.join();
  }

  /// Says what is about to be fed. Pairs go in as the rows of a pairs table.
  void expect(bool pairs) {
    if (takes_pairs_.value_or(pairs) != pairs)
      throw std::runtime_error("a receiver takes samples or pairs, not both; make one for each");
    if (pairs) input_.kind = "pairs";
    takes_pairs_ = pairs;
  }

  void limit_ratings(const RatingLimits& limits) {
    if (takes_pairs_ || ended_) throw std::runtime_error("ratings must be limited before anything is pushed");
    blocking_ = blocking_rules(limits);
  }

  [[nodiscard]] const RunSummary& summary() const {
    if (!summary_) throw std::runtime_error("there is no summary until finish() has returned");
    return *summary_;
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
    const auto take_pair = [this](const Pair& pair) {
      if (on_pair_) results_.emplace_back(pair);
      if (results_.size() >= 1024) yield(false);
    };
    std::function<void(const Event&)> take_event;
    if (on_event_) take_event = [this](const Event& event) { results_.emplace_back(event); };
    const auto bytes = dsp::stream_bytes([this](std::span<std::byte> out) { return pull(out); });
    summary_ = run_input(*app::open_input("-", input_, bytes), settings_, options_, blocking_, take_pair,
                         take_event);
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
  Settings settings_;
  RunOptions options_;
  decoder::BlockingRules blocking_;
  app::InputOptions input_;
  std::optional<bool> takes_pairs_;

  std::mutex mutex_;
  std::condition_variable turned_;
  bool workers_turn_ = false;
  // Only the side whose turn it is touches these.
  std::span<const std::byte> pending_;
  std::vector<std::variant<Pair, Event>> results_;
  std::optional<RunSummary> summary_;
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
    : Receiver(settings, {}, std::move(on_pair), std::move(on_event)) {}
Receiver::Receiver(const Settings& settings, const RunOptions& options,
                   std::function<void(const Pair&)> on_pair, std::function<void(const Event&)> on_event)
    : worker_(std::make_unique<Worker>(settings, options, std::move(on_pair), std::move(on_event))) {}
Receiver::Receiver(Receiver&& other) noexcept = default;
Receiver& Receiver::operator=(Receiver&& other) noexcept = default;
Receiver::~Receiver() = default;

void Receiver::push(std::span<const std::byte> bytes) {
  if (bytes.empty()) return;
  worker_->expect(false);
  worker_->feed(bytes);
}

void Receiver::push_pairs(std::span<const Pair> pairs) {
  if (pairs.empty()) return;
  worker_->expect(true);
  std::string rows;
  for (const Pair& pair : pairs) {
    const bool absent = pair.status == Pair::Status::absent;
    const Pair::Status status = odd_parity(pair.bytes[0]) && odd_parity(pair.bytes[1])
                                    ? (pair.status == Pair::Status::repaired ? pair.status : Pair::Status::ok)
                                    : Pair::Status::parity;
    rows += fmt::format("{}\t{}\t{}\t{}\t{}\n", pair.frame, pair.field,
                        pair.field == 2 && pair.line == home_line(1) ? home_line(2) : pair.line,
                        absent ? "----" : fmt::format("{:02x}{:02x}", pair.bytes[0], pair.bytes[1]),
                        decoder::kStatusNames[static_cast<std::size_t>(absent ? pair.status : status)]);
  }
  worker_->feed(std::as_bytes(std::span(rows)));
}

void Receiver::limit_ratings(const RatingLimits& limits) { worker_->limit_ratings(limits); }

const RunSummary& Receiver::summary() const { return worker_->summary(); }

void Receiver::finish() { worker_->feed({}); }

const char* version() { return LINE21_VERSION; }

}  // namespace line21
