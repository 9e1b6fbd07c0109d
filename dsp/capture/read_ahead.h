// Reads a capture in batches, on several threads.
//
// Threads take turns at the capture itself. Each turn fills a batch, or ends early with a block that the
// thread then reads while the next takes its turn. Batches are handed on in the order of the turns.
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "dsp/capture/capture.h"

namespace line21::dsp {

class ReadAhead {
 public:
  /// `threads` counts the caller's. Fields near `end_index` and after are read only when they are asked for,
  /// so what the capture has met by the time that the caller stops does not depend on the threads.
  ReadAhead(Capture& capture, int threads, std::int64_t end_index);
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead();

  /// The next fields, valid until the next call, or none at the end. A failure is thrown after the fields
  /// before it.
  std::span<const Field> take();

 private:
  using MutexLock = std::unique_lock<std::mutex>;
  struct Slot {
    FieldBatch batch;
    std::exception_ptr failure;
    bool ready = false;
  };

  void help();
  /// Fills the next slot if it is free and so is the capture, or else waits for a change. It is `asked` if
  /// the caller is waiting for that very slot.
  void work(MutexLock& lock, bool asked);
  /// Reads until the batch is full or a block can be handed over. Sets `more` unless the capture ended or
  /// failed.
  std::optional<FieldBlock> take_turn(Slot& slot, bool& more);
  void announce();
  void await(MutexLock& lock);

  Capture& capture_;
  std::int64_t end_index_;
  std::vector<Slot> ring_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<std::uint32_t> changes_ = 0;
  std::size_t turns_ = 0;
  std::size_t released_ = 0;  ///< Batches that the caller has finished with.
  bool lent_ = false;         ///< The caller has the one after those.
  bool in_turn_ = false;
  bool near_end_ = false;
  bool ended_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace line21::dsp
