// What belongs to the whole process, and so to the program alone: standard output, standard error and
// signals.
#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::app {

/// Whoever was reading standard output has gone, as `head` does. There is no one left to tell.
struct OutputClosed : std::exception {};

/// Writes results to standard output, as they are.
void print(std::string_view text);
/// Writes one line to standard error. Any thread may.
void say(std::string_view line);

/// Ctrl-C and SIGTERM set this, so that a run can end with whole outputs. A second one kills.
dsp::StopFlag& stop_flag();
void install_signal_handlers();

/// Shows the share done and the time left, on a terminal only, once the work has proved to be long.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Any thread may.
  void show(std::optional<double> share, const std::string& done);

 private:
  using Clock = std::chrono::steady_clock;
  std::mutex mutex_;
  bool enabled_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_;
};

}  // namespace line21::app
