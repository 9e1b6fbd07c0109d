// The video encoder's side of SMPTE 333M: Table 7.
//
// The protocol has no sequence numbers, so a server cannot tell a lost ACK from a lost packet, and sends
// the pairs again. This side keeps any one fault from doubling them: it sends each ACK of data twice (a
// server that has heard the first ignores the second), and asks for service information only with SYN0.
#pragma once

#include <functional>
#include <map>

#include "decoder/carried/pair_placer.h"
#include "decoder/smpte333/packet.h"

namespace line21::decoder::smpte333 {

class Encoder {
 public:
  using Sink = std::function<void(const ReceivedPair&)>;
  /// Each request is for `triplets`: 5, 10, 15, 20 or 25. The sink gets every field in turn. Padding
  /// stands for nulls, which it gets when the next pair comes.
  explicit Encoder(Sink sink, int triplets = 20)
      : placer_(Carrying::sparse, std::move(sink)), triplets_(triplets) {}

  /// Call when ready for more data. Gives a request if none is outstanding, or if it has timed out.
  Octets poll(Time now);
  /// Takes a byte from the server, and gives what to send in reply.
  Octets receive(std::uint8_t byte, Time now);

  /// Gives the pairs that are left, and nulls up to `frame`.
  void finish(std::int64_t frame) { placer_.finish(frame); }

  /// The whole frames that the answered requests stand for.
  [[nodiscard]] std::int64_t frames() const { return static_cast<std::int64_t>(frames_); }

  /// The six bytes that describe each service, by number.
  [[nodiscard]] const std::map<int, Octets>& services() const { return services_; }
  [[nodiscard]] Notices notices() const { return placer_.notices(); }
  [[nodiscard]] std::int64_t refused() const { return refused_; }
  [[nodiscard]] std::int64_t timed_out() const { return timed_out_; }

 private:
  enum class State { ready = 1, awaiting_data, awaiting_service };
  Octets answer(Time now);
  void deliver(std::span<const std::uint8_t> triplets);

  PairPlacer placer_;
  int triplets_;
  State state_ = State::ready;
  Time deadline_{};
  bool service_available_ = false;
  bool service_requested_ = false;
  Octets packet_;
  double frames_ = 0;
  std::map<int, Octets> services_;
  std::int64_t refused_ = 0;
  std::int64_t timed_out_ = 0;
};

}  // namespace line21::decoder::smpte333
