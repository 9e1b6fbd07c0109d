// Asks the system for a file's next reads before they are needed.
//
// Readers of video take a little of each field and skip the rest. The system's own read-ahead does not see
// that pattern, so from a disk each field would cost a wait.
#pragma once

#include <cstdint>

namespace line21::dsp {

class StrideAdvisor {
 public:
  /// `waited` says that the bytes were not in memory.
  void note(int file, std::int64_t offset, std::int64_t size, bool waited);

 private:
  std::int64_t begin_ = 0;  ///< Of the reads that lie together in the latest field.
  std::int64_t extent_ = 0;
  double stride_ = 0;
  int strides_ = 0;  ///< Regular ones in a row.
  int advised_ = 0;  ///< Strides ahead that have been asked for.
  int cold_ = 0;     ///< Fields for which to go on asking. A cached file is spared the cost.
};

}  // namespace line21::dsp
