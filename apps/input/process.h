// Runs one of FFmpeg's programs, with no shell in between, and reads what it writes.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// The reading end of a pipe.
class PipeReader {
 public:
  PipeReader() = default;
  PipeReader(Descriptor end, const StopFlag* stop) : end_(std::move(end)), stop_(stop) {}

  /// False at the end.
  bool read(std::span<std::byte> out);
  std::optional<std::string> line();

 private:
  Descriptor end_;
  const StopFlag* stop_ = nullptr;
  std::string pending_;
  std::size_t taken_ = 0;
};

class Process {
 public:
  /// The child finds `input` at this path, so that no file name is ever parsed as an option, URL or filter.
  static constexpr const char* kInputPath = "/dev/fd/4";

  Process(const std::vector<std::string>& arguments, const std::string& input, const StopFlag* stop);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  PipeReader& output() { return output_; }
  /// What the child writes to descriptor 3.
  PipeReader& side_output() { return side_output_; }

  /// Once the output has ended: the last complaint on standard error, if any.
  std::optional<std::string> finish();

 private:
  pid_t child_ = -1;
  PipeReader output_;
  PipeReader side_output_;
  Descriptor errors_;
  const StopFlag* stop_;
};

}  // namespace line21::dsp
