// Asks the system for a file's next reads before they are needed.
//
// Readers of video take a little of each field and skip the rest. The system's own read-ahead does not see
// that pattern, so from a disk each field would cost a wait.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace line21::dsp {

struct ByteRange {
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

class StrideAdvisor {
 public:
  /// Gives what to ask for now. `waited` says that the bytes were not in memory. Threads may read a few
  /// strides apart.
  std::vector<ByteRange> note(ByteRange read, bool waited);

 private:
  /// A thread's latest reads that lie together, in one field.
  struct Group {
    ByteRange range;
    std::int64_t last_size = 0;
  };

  /// How far a field's reads may be from their place, as a share of the stride.
  static constexpr double kSlackShare = 0.025;

  bool follow_stride(ByteRange group);
  std::vector<ByteRange> ranges_ahead();

  std::atomic<int> cold_ = 0;  ///< Reads for which to go on asking. A cached file is spared the cost.
  std::mutex mutex_;
  std::map<std::thread::id, Group> groups_;
  std::int64_t last_end_ = 0;  ///< Of the last group that any thread finished.
  std::int64_t extent_ = 0;    ///< Of the largest group.
  double stride_ = 0;          ///< Bytes from one field to the next.
  int strides_ = 0;            ///< Regular ones in a row.
  double advised_to_ = 0;      ///< The end of the furthest group that has been asked for.
};

}  // namespace line21::dsp
