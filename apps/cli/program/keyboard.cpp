#include "apps/cli/program/keyboard.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>

namespace line21::app {

Keyboard::Keyboard()
    : terminal_(::isatty(STDOUT_FILENO) != 0 ? ::open("/dev/tty", O_RDONLY | O_CLOEXEC) : -1) {
  termios mode{};
  if (::tcgetpgrp(terminal_.get()) != ::getpgrp() || ::tcgetattr(terminal_.get(), &mode) != 0) return;
  saved_ = mode;
  mode.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
  mode.c_cc[VMIN] = 1;
  ::tcsetattr(terminal_.get(), TCSANOW, &mode);
}

Keyboard::~Keyboard() {
  if (saved_) ::tcsetattr(terminal_.get(), TCSANOW, &*saved_);
}

std::optional<char> Keyboard::wait_until(std::chrono::steady_clock::time_point deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
  pollfd wanted{attached() ? terminal_.get() : -1, POLLIN, 0};
  if (::poll(&wanted, 1, std::max(0, static_cast<int>(left.count()))) <= 0) return std::nullopt;
  char key = 0;
  return ::read(terminal_.get(), &key, 1) == 1 ? key : 'q';  // The terminal has gone.
}

}  // namespace line21::app
