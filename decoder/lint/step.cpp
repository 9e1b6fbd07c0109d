#include "decoder/lint/step.h"

#include <fmt/format.h>

#include <algorithm>

#include "decoder/characters.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {

std::string Step::sent() const {
  const std::string text = basic_text(std::string{static_cast<char>(first), static_cast<char>(second)});
  if (is_control(first))
    return fmt::format("{:02X} {:02X} ({})", first, second, describe(parse_code(first, second)));
  return fmt::format("{:02X} {:02X}{}", first, second,
                     is_printing(first) && !text.empty() ? " ('" + text + "')" : "");
}

std::string packet_name(const XdsPacket& packet) {
  const Xds xds = interpret(packet);
  std::string name = xds.name == "unknown" ? std::string(xds.class_name) : std::string(xds.name);
  std::ranges::replace(name, '_', ' ');
  return fmt::format("the {}{} packet ({:02X} {:02X})", packet.start_code == kFuture ? "Future " : "", name,
                     packet.start_code, packet.type_code);
}

std::string seconds_text(std::int64_t frames) {
  return fmt::format("{:.1f} s", static_cast<double>(frames) * kFrameSeconds);
}

}  // namespace line21::decoder
