// Repairs bytes that fail parity, from the slicer's soft values and the protocol's own redundancy.
// A byte alone gets Wagner's rule: its least reliable bit is flipped. A code's two copies are soft-combined.
// An XDS packet's failed bytes are searched for the cheapest values that meet its checksum.
// Where the likeliest repair is not clearly the right one, the byte stays as it was received.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "dsp/pair.h"

namespace line21::decoder {

/// `byte` (0 or 1) of the pair with its weakest bit flipped, if that is clearly what went wrong.
std::optional<std::uint8_t> flip_weakest_bit(const ReceivedPair& pair, std::size_t byte);

/// Whether flipping weakest bits alone would mend the pair.
bool could_repair(const ReceivedPair& pair);

class Repairer {
 public:
  using Sink = std::function<void(const ReceivedPair&)>;
  explicit Repairer(Sink sink) : sink_(std::move(sink)) {}

  /// A damaged pair waits for the next frame, or within an XDS packet for the packet's end.
  void push(const ReceivedPair& pair);
  void finish();

 private:
  /// The XDS packet being received, as far as no other data has interrupted it.
  struct Packet {
    int sum = 0;
    std::int64_t first_index = 0;
    std::vector<std::pair<std::int64_t, std::size_t>> failures;  ///< Field index and byte.
  };
  void mend_repeat(const ReceivedPair& pair);
  [[nodiscard]] std::int64_t first_held_index(std::int64_t index) const;
  void follow_packet(const ReceivedPair& pair, std::optional<Packet>& packet);
  void solve_checksum(const Packet& packet);
  void release(std::size_t keep);

  Sink sink_;
  std::deque<ReceivedPair> waiting_;
  std::array<ReceivedPair, 2> previous_;  ///< Each field's last pair.
  std::array<bool, 2> previous_was_repeat_{};
  std::array<std::optional<Packet>, 2> packets_;
};

}  // namespace line21::decoder
