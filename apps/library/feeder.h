// Readers ask for what they need, while a streaming caller hands over what it has. So the job runs on a
// thread of its own, and it and the caller take turns: only one of them is ever running.
#pragma once

#include <unistd.h>

#include <condition_variable>
#include <mutex>
#include <thread>

#include "apps/input/kinds.h"

namespace line21 {

class Feeder {
 public:
  /// Runs a job on the input, which has its `bytes` or its `pairs` and nothing else.
  using Work = std::function<void(app::NamedInput)>;

  /// `deliver` runs on the caller's thread each time that it gets the turn back. Setting `stop` ends the
  /// input.
  Feeder(Work work, std::function<void()> deliver, const dsp::StopFlag* stop = nullptr)
      : work_(std::move(work)), deliver_(std::move(deliver)), stop_(stop) {}
  Feeder(const Feeder&) = delete;
  Feeder& operator=(const Feeder&) = delete;
  ~Feeder();

  // Each returns when the work has taken all that it was given, and throws what the work or `deliver` threw.
  // Work that has read all that it was asked to ends by itself, and what is pushed after that is passed over.
  void push(std::span<const std::byte> bytes);
  void push(std::span<const ReceivedPair> pairs);
  void finish();

  /// For the work: lets the caller deliver, so that little is held.
  void pause() { yield(State::has_results); }
  [[nodiscard]] bool begun() const { return turns_ != nullptr; }

 private:
  enum class InputType : std::uint8_t { bytes, pairs };
  enum class State : std::uint8_t { has_results, needs_input, ended };

  void expect(InputType type);
  void feed();
  void pass_turn(bool to_worker);

  // On the work's thread.
  void run();
  void yield(State state);
  /// False if the input has ended.
  bool await_input();

  Work work_;
  std::function<void()> deliver_;
  const dsp::StopFlag* stop_;

  /// In a child that was forked from its owner, the thread is gone, and these can be neither used nor
  /// destroyed.
  struct Turns {
    pid_t owner = ::getpid();
    std::mutex mutex;
    std::condition_variable turned;
    bool workers_turn = true;
    std::thread thread;
  };
  std::unique_ptr<Turns> turns_;  ///< Null until the first turn.

  // Only the side whose turn it is touches these.
  InputType type_ = InputType::bytes;
  std::span<const std::byte> bytes_;
  std::span<const ReceivedPair> pairs_;
  State state_ = State::needs_input;
  std::exception_ptr failure_;
  bool at_end_ = false;
  bool closed_ = false;  ///< To the caller: it has finished, something was thrown, or a call is under way.
  bool abandoned_ = false;
};

}  // namespace line21
