// Single keys from the terminal, while the object lives.
#pragma once

#include <termios.h>

#include <chrono>
#include <optional>

#include "dsp/io/descriptor.h"

namespace line21::app {

class Keyboard {
 public:
  /// It has no keys unless standard output is a terminal on which this process is in the foreground.
  Keyboard();
  Keyboard(const Keyboard&) = delete;
  Keyboard& operator=(const Keyboard&) = delete;
  ~Keyboard();

  /// Returns at a key, a signal or the deadline, whichever is first.
  std::optional<char> wait_until(std::chrono::steady_clock::time_point deadline);
  [[nodiscard]] bool attached() const { return saved_.has_value(); }

 private:
  dsp::Descriptor terminal_;
  std::optional<termios> saved_;
};

}  // namespace line21::app
