#include "apps/input/serial_port.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <cerrno>

namespace line21::app {

using decoder::smpte333::Octets;
using decoder::smpte333::Time;

SerialPort::SerialPort(const std::string& path, bool obey_cts)
    : port_(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
  termios settings{};
  if (port_.get() < 0 || ::tcgetattr(port_.get(), &settings) != 0) {
    throw Problem(ProblemCode::not_a_serial_port, {path, dsp::system_message()});
  }
  int lines = 0;
  hardware_ = ::ioctl(port_.get(), TIOCMGET, &lines) == 0;
  ::cfmakeraw(&settings);
  settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY);
  settings.c_cflag &= ~static_cast<tcflag_t>(CSTOPB | CRTSCTS);
  settings.c_cflag |= CLOCAL | CREAD | (obey_cts && hardware_ ? CRTSCTS : 0);
  ::cfsetspeed(&settings, B38400);
  if (::tcsetattr(port_.get(), TCSANOW, &settings) != 0) {
    throw Problem(ProblemCode::port_not_set, {path, dsp::system_message()});
  }
}

std::optional<Octets> SerialPort::read(Time wait) {
  pollfd waiting{port_.get(), POLLIN, 0};
  if (::poll(&waiting, 1, static_cast<int>(wait.count())) <= 0) return Octets();
  Octets bytes(256);
  const ssize_t count = ::read(port_.get(), bytes.data(), bytes.size());
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) return std::nullopt;
  bytes.resize(count < 0 ? 0 : static_cast<std::size_t>(count));
  return bytes;
}

void SerialPort::write(const Octets& bytes) {
  if (bytes.empty()) return;
  // A whole packet still unsent means that CTS has been off past a time-out. It is stale, and must not
  // follow.
  int unsent = 0;
  if (hardware_ && bytes.size() > 2 && ::ioctl(port_.get(), TIOCOUTQ, &unsent) == 0 && unsent > 0)
    ::tcflush(port_.get(), TCOFLUSH);
  // What cannot be written counts as lost on the line, which the protocol recovers from.
  [[maybe_unused]] const ssize_t written = ::write(port_.get(), bytes.data(), bytes.size());
}

Time SerialPort::now() const {
  return std::chrono::duration_cast<Time>(std::chrono::steady_clock::now() - opened_);
}

}  // namespace line21::app
