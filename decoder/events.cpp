#include "decoder/events.h"

#include <algorithm>

namespace line21::decoder {

std::int64_t frame_of(const Event& event) {
  return std::visit(
      [](const auto& kind) {
        if constexpr (requires { kind.start_frame; }) {
          return kind.start_frame;
        } else if constexpr (requires { kind.packet; }) {
          return kind.packet.frame;
        } else {
          return kind.frame;
        }
      },
      event);
}

std::optional<Event> shifted(Event event, std::int64_t frames) {
  std::int64_t last = 0;
  const auto move = [&](std::int64_t& frame) {
    last = frame + frames;
    frame = std::max<std::int64_t>(0, last);
  };
  std::visit(
      [&](auto& kind) {
        if constexpr (requires { kind.start_frame; }) move(kind.start_frame);
        if constexpr (requires { kind.frame; }) move(kind.frame);
        if constexpr (requires { kind.packet; }) {
          move(kind.packet.first_frame);
          move(kind.packet.frame);
        }
        if constexpr (requires { kind.next_row_frame; }) {
          if (kind.next_row_frame) move(*kind.next_row_frame);
        }
        if constexpr (requires { kind.end_frame; }) {
          move(kind.end_frame);
          --last;
        }
      },
      event);
  if (last < 0 && !std::holds_alternative<Interrupted>(event)) return std::nullopt;
  return event;
}

}  // namespace line21::decoder
