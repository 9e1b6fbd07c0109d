#include "apps/library/feeder.h"

#include <algorithm>

#include "dsp/io/threads.h"

namespace line21 {
namespace {

/// Unwinds the work of a feeder that is dropped before its end.
struct Abandoned : std::exception {};

}  // namespace

Feeder::~Feeder() {
  if (!begun()) return;
  abandoned_ = true;
  if (wants_ != Wants::nothing) pass_turn(true);
  thread_.join();
}

void Feeder::push(std::span<const std::byte> bytes) {
  if (bytes.empty()) return;
  expect(Food::bytes);
  bytes_ = bytes;
  feed();
}

void Feeder::push(std::span<const ReceivedPair> pairs) {
  if (pairs.empty()) return;
  expect(Food::pairs);
  pairs_ = pairs;
  feed();
}

void Feeder::finish() {
  expect(food_);
  at_end_ = true;
  feed();
}

void Feeder::expect(Food food) {
  if (closed_) throw Problem(ProblemCode::already_finished);
  if (begun() && food != food_) throw Problem(ProblemCode::samples_and_pairs);
  food_ = food;
}

void Feeder::feed() {
  closed_ = true;  // It stays so if anything is thrown, because what was pushed may then be gone.
  while (wants_ != Wants::nothing) {
    pass_turn(true);
    deliver_();
    if (wants_ == Wants::food) break;
  }
  if (failure_) std::rethrow_exception(failure_);
  closed_ = at_end_;
}

void Feeder::pass_turn(bool to_worker) {
  std::unique_lock lock(mutex_);
  if (!begun()) thread_ = dsp::start_thread([this] { run(); });
  workers_turn_ = to_worker;
  turned_.notify_one();
  turned_.wait(lock, [&] { return workers_turn_ != to_worker; });
}

void Feeder::yield(Wants wants) {
  wants_ = wants;
  if (!abandoned_) pass_turn(false);
  if (abandoned_) throw Abandoned();
}

bool Feeder::await_food() {
  if (dsp::is_set(stop_)) return false;
  if (abandoned_ || (bytes_.empty() && pairs_.empty() && !at_end_)) yield(Wants::food);
  return !bytes_.empty() || !pairs_.empty();
}

void Feeder::run() {
  const auto pull_bytes = [this](std::span<std::byte> out) {
    const std::size_t count = await_food() ? std::min(out.size(), bytes_.size()) : 0;
    std::copy_n(bytes_.begin(), count, out.begin());
    bytes_ = bytes_.subspan(count);
    return count;
  };
  const auto pull_pair = [this]() -> std::optional<ReceivedPair> {
    if (!await_food()) return std::nullopt;
    return std::exchange(pairs_, pairs_.subspan(1)).front();
  };
  try {
    work_(food_ == Food::pairs ? app::NamedInput{.path = "-", .pairs = pull_pair}
                               : app::NamedInput{.path = "-", .bytes = dsp::stream_bytes(pull_bytes)});
  } catch (...) {
    failure_ = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  wants_ = Wants::nothing;
  workers_turn_ = false;
  turned_.notify_one();
}

}  // namespace line21
