#include "apps/library/feeder.h"

#include <algorithm>

#include "dsp/io/threads.h"

namespace line21 {
namespace {

/// Unwinds the work of a feeder that is dropped before its end.
struct Abandoned : std::exception {};

}  // namespace

Feeder::~Feeder() {
  if (!begun() || !turns_->thread.joinable()) return;
  if (turns_->owner != ::getpid()) {
    [[maybe_unused]] const Turns* const left = turns_.release();
    return;
  }
  abandoned_ = true;
  if (state_ != State::ended) pass_turn(true);
  turns_->thread.join();
}

void Feeder::push(std::span<const std::byte> bytes) {
  if (bytes.empty()) return;
  expect(InputType::bytes);
  bytes_ = bytes;
  feed();
}

void Feeder::push(std::span<const ReceivedPair> pairs) {
  if (pairs.empty()) return;
  expect(InputType::pairs);
  pairs_ = pairs;
  feed();
}

void Feeder::finish() {
  expect(type_);
  at_end_ = true;
  feed();
}

void Feeder::expect(InputType type) {
  if (begun() && turns_->owner != ::getpid()) throw Problem(ProblemCode::used_after_fork);
  if (closed_) throw Problem(ProblemCode::already_finished);
  if (begun() && type != type_) throw Problem(ProblemCode::samples_and_pairs);
  type_ = type;
}

void Feeder::feed() {
  if (!begun()) turns_ = std::make_unique<Turns>();
  closed_ = true;  // It stays so if anything is thrown, because what was pushed may then be gone.
  while (state_ != State::ended) {
    pass_turn(true);
    deliver_();
    if (state_ == State::needs_input) break;
  }
  if (failure_) std::rethrow_exception(failure_);
  closed_ = at_end_;
}

void Feeder::pass_turn(bool to_worker) {
  std::unique_lock lock(turns_->mutex);
  if (!turns_->thread.joinable()) turns_->thread = dsp::start_thread([this] { run(); });
  turns_->workers_turn = to_worker;
  turns_->turned.notify_one();
  turns_->turned.wait(lock, [&] { return turns_->workers_turn != to_worker; });
}

void Feeder::yield(State state) {
  state_ = state;
  if (!abandoned_) pass_turn(false);
  if (abandoned_) throw Abandoned();
}

bool Feeder::await_input() {
  if (dsp::is_set(stop_)) return false;
  if (abandoned_ || (bytes_.empty() && pairs_.empty() && !at_end_)) yield(State::needs_input);
  return !bytes_.empty() || !pairs_.empty();
}

void Feeder::run() {
  const auto pull_bytes = [this](std::span<std::byte> out) {
    const std::size_t count = await_input() ? std::min(out.size(), bytes_.size()) : 0;
    std::copy_n(bytes_.begin(), count, out.begin());
    bytes_ = bytes_.subspan(count);
    return count;
  };
  const auto pull_pair = [this]() -> std::optional<ReceivedPair> {
    if (!await_input()) return std::nullopt;
    return std::exchange(pairs_, pairs_.subspan(1)).front();
  };
  try {
    work_(type_ == InputType::pairs ? app::NamedInput{.path = "-", .pairs = pull_pair}
                                    : app::NamedInput{.path = "-", .bytes = dsp::stream_bytes(pull_bytes)});
  } catch (...) {
    failure_ = std::current_exception();
  }
  const std::lock_guard lock(turns_->mutex);
  state_ = State::ended;
  turns_->workers_turn = false;
  turns_->turned.notify_one();
}

}  // namespace line21
