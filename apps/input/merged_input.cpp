#include "apps/input/merged_input.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace line21::app {
namespace {

/// Runs an input on a thread of its own, so that its pairs can be pulled.
class PairPump {
 public:
  PairPump(Input& input, std::string name)
      : name_(std::move(name)), thread_([this, &input] { run(input); }) {}
  PairPump(const PairPump&) = delete;
  PairPump& operator=(const PairPump&) = delete;
  ~PairPump() {
    {
      const std::lock_guard lock(mutex_);
      abandoned_ = true;
    }
    changed_.notify_one();
    thread_.join();
  }

  std::optional<ReceivedPair> pull() {
    if (taken_.empty()) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return ready_.size() >= kBatchPairs || ended_; });
      std::swap(taken_, ready_);
      changed_.notify_one();
      if (taken_.empty() && !failure_.empty()) throw dsp::ReadFailure(name_ + ": " + failure_);
      if (taken_.empty()) return std::nullopt;
    }
    const ReceivedPair pair = taken_.front();
    taken_.pop_front();
    return pair;
  }

 private:
  static constexpr std::size_t kBatchPairs = 256;

  void run(Input& input) {
    std::string failure;
    try {
      input.run([&](const dsp::SlicedField& field) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return ready_.size() < 16 * kBatchPairs || abandoned_; });
        if (abandoned_) return input.enough();
        ready_.push_back(field.pair);
        if (ready_.size() == kBatchPairs) changed_.notify_one();
      });
      failure = input.failure();
    } catch (const std::exception& error) {
      failure = error.what();
    }
    const std::lock_guard lock(mutex_);
    failure_ = failure;
    ended_ = true;
    changed_.notify_one();
  }

  std::string name_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<ReceivedPair> ready_;
  std::deque<ReceivedPair> taken_;
  std::string failure_;
  bool ended_ = false;
  bool abandoned_ = false;
  std::thread thread_;
};

}  // namespace

MergedInput::MergedInput(std::vector<std::unique_ptr<Input>> inputs, std::vector<std::string> names)
    : Input(inputs[0]->options(), inputs[0]->live()),
      inputs_(std::move(inputs)),
      names_(std::move(names)),
      info_(inputs_[0]->info()) {}

void MergedInput::read() {
  {
    std::deque<PairPump> pumps;
    std::vector<decoder::Reel::Source> sources;
    for (std::size_t i = 0; i < inputs_.size(); ++i)
      sources.emplace_back([&pump = pumps.emplace_back(*inputs_[i], names_[i])] { return pump.pull(); });
    decoder::Merger merger(std::move(sources));
    for (auto frame = merger.next(); frame && wanted(frame->front().frame); frame = merger.next()) {
      for (const ReceivedPair& pair : *frame) deliver(pair);
    }
    contributions_ = merger.contributions();
  }
  info_ = inputs_[0]->info();
  hold_frames_ = inputs_[0]->hold_frames();
}

}  // namespace line21::app
