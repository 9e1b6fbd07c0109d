#include "apps/input/merged_input.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "dsp/io/threads.h"

namespace line21::app {
namespace {

/// Runs an input on a thread of its own, so that its pairs can be pulled.
class PairPump {
 public:
  PairPump(Input& input, std::string name)
      : name_(std::move(name)), thread_(dsp::start_thread([this, &input] { run(input); })) {}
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
      if (taken_.empty() && failure_) throw ReadFailure(Problem(ProblemCode::in_file, {name_}, *failure_));
      if (taken_.empty()) return std::nullopt;
    }
    const ReceivedPair pair = taken_.front();
    taken_.pop_front();
    return pair;
  }

 private:
  static constexpr std::size_t kBatchPairs = 256;

  void run(Input& input) {
    std::optional<Problem> failure;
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
      failure = as_problem(error);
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
  std::optional<Problem> failure_;
  bool ended_ = false;
  bool abandoned_ = false;
  std::thread thread_;
};

std::vector<std::unique_ptr<Input>> open_all(const std::vector<NamedInput>& captures) {
  // The others are read from where they could first match, on their own frame numbers.
  const std::int64_t earliest = captures[0].options.piece.first_frame() - decoder::Aligner::kReachFrames;
  const Piece rest{std::max<std::int64_t>(0, earliest) * decoder::kFrameTicks};
  std::vector<std::unique_ptr<Input>> inputs;
  for (NamedInput capture : captures) {
    if (!inputs.empty()) capture.options.piece = rest;
    try {
      inputs.push_back(open_input(capture));
    } catch (const Problem& cause) {
      throw Problem(ProblemCode::in_file, {capture.path}, cause);
    }
  }
  return inputs;
}

}  // namespace

MergedInput::MergedInput(const std::vector<NamedInput>& captures)
    : MergedInput(captures, open_all(captures)) {}

MergedInput::MergedInput(const std::vector<NamedInput>& captures, std::vector<std::unique_ptr<Input>> inputs)
    : Input(inputs[0]->options(), inputs[0]->live()), inputs_(std::move(inputs)), info_(inputs_[0]->info()) {
  for (const NamedInput& capture : captures) names_.push_back(capture.path);
}

std::optional<Problem> MergedInput::mismatch() const {
  for (std::size_t i = 0; i < contributions_.size(); ++i) {
    if (contributions_[i].same_programme) continue;
    return Problem(ProblemCode::other_programme, {names_[i + 1], names_[0]});
  }
  return std::nullopt;
}

void MergedInput::read() {
  // A piece leaves things out on purpose.
  const auto is_whole = [&] {
    return options().piece.start_ticks == 0 && !options().piece.duration_ticks && !stopped();
  };
  {
    std::deque<PairPump> pumps;
    std::vector<decoder::PairBuffer::Source> sources;
    for (std::size_t i = 0; i < inputs_.size(); ++i)
      sources.emplace_back([&pump = pumps.emplace_back(*inputs_[i], names_[i])] { return pump.pull(); });
    decoder::Merger merger(std::move(sources));
    for (auto frame = merger.next(); frame && wanted(frame->front().frame); frame = merger.next()) {
      for (const ReceivedPair& pair : *frame) deliver(pair);
    }
    if (is_whole() && std::ranges::none_of(inputs_, &Input::live))
      merger.read_rest();  // A pipe may never end.
    contributions_ = merger.contributions();
  }
  info_ = inputs_[0]->info();
  for (std::size_t i = 0; i < contributions_.size(); ++i) {
    if (is_whole() && contributions_[i].left_out > 0)
      info_.notices.push_back({NoticeCode::left_out, contributions_[i].left_out, {names_[i + 1]}});
  }
  hold_frames_ = inputs_[0]->hold_frames();
}

}  // namespace line21::app
