// A serial line set up for SMPTE 333M: 38,400 b/s, 8N1, raw.
#pragma once

#include <optional>
#include <string>

#include "decoder/smpte333/packet.h"
#include "dsp/io/byte_source.h"

namespace line21::app {

class SerialPort {
 public:
  /// With `obey_cts`, sending waits for Clear To Send, if the device has such a line.
  SerialPort(const std::string& path, bool obey_cts);

  /// What arrives within `wait`. Nothing at all once the other end has hung up.
  std::optional<decoder::smpte333::Octets> read(decoder::smpte333::Time wait);
  void write(const decoder::smpte333::Octets& bytes);

  /// False for a pseudo-terminal.
  [[nodiscard]] bool is_hardware() const { return hardware_; }
  [[nodiscard]] decoder::smpte333::Time now() const;

 private:
  dsp::Descriptor port_;
  bool hardware_ = false;
  std::chrono::steady_clock::time_point opened_ = std::chrono::steady_clock::now();
};

}  // namespace line21::app
