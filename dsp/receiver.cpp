#include "dsp/receiver.h"

#include <array>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <span>
#include <thread>

namespace line21::dsp {
namespace {

/// Passes batches of fields from the reading thread round a ring, so that their storage is reused.
class ReadAhead {
 public:
  explicit ReadAhead(Capture& capture) : capture_(capture), thread_([this] { run(); }) {}
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead() {
    change([&] { abandoned_ = true; });
    thread_.join();
  }

  /// The next batch, which is empty at the end, and valid until the next call.
  std::span<const Field> take() {
    change([&] { released_ = taken_; });
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return filled_ > taken_ || ended_; });
    if (filled_ == taken_ && failure_) std::rethrow_exception(failure_);
    if (filled_ == taken_) return {};
    const Batch& batch = ring_[taken_++ % ring_.size()];
    return std::span(batch.fields).first(batch.count);
  }

 private:
  struct Batch {
    std::vector<Field> fields;
    std::size_t count = 0;
  };

  template <typename Action>
  void change(Action action) {
    {
      const std::lock_guard lock(mutex_);
      action();
    }
    changed_.notify_one();
  }

  bool fill(Batch& batch) {
    constexpr std::size_t kBatchBytes = 384 << 10;
    std::size_t bytes = 0;
    for (batch.count = 0; bytes < kBatchBytes; ++batch.count) {
      if (batch.count == batch.fields.size()) batch.fields.emplace_back();
      Field& field = batch.fields[batch.count];
      if (!capture_.next(field)) return false;
      bytes += sizeof(Field) + sizeof(float) * field.sums.capacity() + field.raw.capacity();
    }
    return true;
  }

  void run() {
    std::exception_ptr failure;
    try {
      for (bool more = true; more;) {
        {
          std::unique_lock lock(mutex_);
          changed_.wait(lock, [&] { return filled_ - released_ < ring_.size() || abandoned_; });
          if (abandoned_) return;
        }
        Batch& batch = ring_[filled_ % ring_.size()];
        try {
          more = fill(batch);
        } catch (const ReadFailure&) {
          failure = std::current_exception();
          more = false;
        }
        if (batch.count > 0) change([&] { ++filled_; });
      }
    } catch (...) {
      failure = std::current_exception();
    }
    change([&] {
      failure_ = failure;
      ended_ = true;
    });
  }

  Capture& capture_;
  std::array<Batch, 4> ring_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t filled_ = 0;
  std::size_t taken_ = 0;
  std::size_t released_ = 0;
  bool ended_ = false;
  bool abandoned_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

void feed_slicer(Capture& capture, Slicer& slicer, bool read_ahead,
                 const std::function<bool(const Field&)>& wanted) {
  bool going = true;
  const auto feed = [&](const Field& field) {
    going = going && wanted(field);
    if (going) slicer.push(field);
  };
  if (read_ahead) {
    ReadAhead reader(capture);
    while (going) {
      const auto batch = reader.take();
      if (batch.empty()) break;
      for (const Field& field : batch) feed(field);
    }
  } else {
    for (Field field; going && capture.next(field);) feed(field);
  }
}

}  // namespace

void receive(Capture& capture, Slicer& slicer, bool read_ahead,
             const std::function<bool(const Field&)>& wanted) {
  try {
    feed_slicer(capture, slicer, read_ahead, wanted);
  } catch (const ReadFailure&) {
    slicer.finish();
    throw;
  }
  slicer.finish();
}

}  // namespace line21::dsp
