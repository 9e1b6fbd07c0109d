// Standard output and standard error. Text from files, and their names, cannot steer the terminal.
#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::app {

enum ExitStatus : std::uint8_t { kDone = 0, kAnswerIsNo = 1, kCouldNotBeDone = 2 };

/// Whoever was reading standard output has gone, as `head` does. There is no one left to tell.
struct OutputClosed : std::exception {};

/// Control characters and bytes that are not UTF-8 become escapes.
std::string printable(std::string_view text);

/// `text` as lines of at most 80 columns, the first indented by `indent` and the rest by `hanging`.
std::string wrapped(std::string_view text, std::size_t indent = 0, std::size_t hanging = 2);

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

  void show(std::optional<double> share, const std::string& done);
  [[nodiscard]] bool due() const { return enabled_ && Clock::now() >= next_; }

 private:
  using Clock = std::chrono::steady_clock;
  bool enabled_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point next_;
};

}  // namespace line21::app
