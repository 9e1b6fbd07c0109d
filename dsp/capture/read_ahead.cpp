#include "dsp/capture/read_ahead.h"

#include <algorithm>
#include <cassert>
#include <system_error>
#include <utility>

#include "dsp/io/threads.h"

namespace line21::dsp {
namespace {

/// The turns are a twentieth of the work or more, so further threads would only wait.
constexpr int kMostThreads = 16;
/// A batch is still in the processor's cache when it is sliced.
constexpr std::size_t kBatchBytes = 128 << 10;
/// Two blocks of continuous video.
constexpr std::int64_t kSlackFields = 64;
/// Most waits are shorter than the waking of a thread, so this many polls come before sleep.
constexpr int kPolls = 64;
/// Beyond a slot for each thread, so that none need wait while the caller has a batch or an earlier one is
/// slow.
constexpr std::size_t kSpareSlots = 3;

/// Roughly the memory that slicing or measuring `field` goes through.
std::size_t bytes_in_use(const Field& field) {
  return sizeof(Field) + field.raw.size() + (field.lines.empty() ? 0 : sizeof(float) * field.sums.size()) +
         (field.blanking ? field.blanking->raw.size() : 0);
}

}  // namespace

ReadAhead::ReadAhead(Capture& capture, int threads, std::int64_t end_index)
    : capture_(capture), end_index_(end_index) {
  threads = std::min(threads, kMostThreads);
  ring_.resize(threads > 1 ? static_cast<std::size_t>(threads) + kSpareSlots : 1);
  helpers_.reserve(static_cast<std::size_t>(threads));
  try {
    while (std::ssize(helpers_) + 1 < threads) helpers_.push_back(start_thread([this] { help(); }));
  } catch (const std::system_error&) {
    return;  // Those that the system allowed do the same work.
  }
}

ReadAhead::~ReadAhead() {
  {
    const MutexLock lock(mutex_);
    ended_ = true;
    announce();
  }
  for (std::thread& helper : helpers_) helper.join();
}

std::span<const Field> ReadAhead::take() {
  MutexLock lock(mutex_);
  for (;;) {
    Slot& slot = ring_[released_ % ring_.size()];
    if (lent_) {
      if (slot.failure) std::rethrow_exception(slot.failure);
      lent_ = slot.ready = false;
      ++released_;
      announce();
    } else if (slot.ready) {
      lent_ = true;
      if (slot.batch.fields().empty()) continue;
      return slot.batch.fields();
    } else if (ended_ && released_ == turns_) {
      return {};
    } else {
      work(lock, released_ == turns_);
    }
  }
}

void ReadAhead::help() {
  MutexLock lock(mutex_);
  while (!ended_) work(lock, false);
}

void ReadAhead::work(MutexLock& lock, bool asked) {
  assert(turns_ - released_ <= ring_.size());  // A turn is taken only when a slot is free.
  const bool capture_free = !in_turn_ && !ended_;
  const bool slot_free = turns_ - released_ < ring_.size();
  const bool wanted = asked || !near_end_;
  if (!capture_free || !slot_free || !wanted) return await(lock);
  Slot& slot = ring_[turns_++ % ring_.size()];
  in_turn_ = true;
  lock.unlock();
  bool more = false;
  std::optional<FieldBlock> block = take_turn(slot, more);
  lock.lock();
  in_turn_ = false;
  ended_ = ended_ || !more;
  const auto read = slot.batch.fields();
  assert(!more || block || !read.empty());  // A turn that meets no end gives a block, or at least one field.
  if (more) near_end_ = (block ? block->last_index : read.back().index) + kSlackFields >= end_index_;
  if (block) {
    announce();
    lock.unlock();
    try {
      std::exchange(block->add_to, {})(slot.batch);
    } catch (...) {
      slot.failure = std::current_exception();
    }
    lock.lock();
  }
  slot.ready = true;
  announce();
}

std::optional<FieldBlock> ReadAhead::take_turn(Slot& slot, bool& more) {
  slot.batch.clear();
  try {
    std::optional<FieldBlock> block;
    for (std::size_t bytes = 0; bytes < kBatchBytes && !(block = capture_.delegate());) {
      if (!slot.batch.add([&](Field& field) { return capture_.next(field); })) return {};
      bytes += bytes_in_use(slot.batch.fields().back());
    }
    more = true;
    return block;
  } catch (...) {
    slot.failure = std::current_exception();
    return {};
  }
}

void ReadAhead::announce() {
  ++changes_;
  changed_.notify_all();
}

void ReadAhead::await(MutexLock& lock) {
  const std::uint32_t seen = changes_;
  lock.unlock();
  for (int poll = 0; poll < kPolls && changes_ == seen; ++poll) std::this_thread::yield();
  lock.lock();
  changed_.wait(lock, [&] { return changes_ != seen; });
}

}  // namespace line21::dsp
