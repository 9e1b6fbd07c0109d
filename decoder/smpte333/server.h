// The caption server's side of SMPTE 333M: Table 8.
#pragma once

#include <array>
#include <deque>
#include <string>

#include "decoder/smpte333/packet.h"
#include "dsp/pair.h"

namespace line21::decoder::smpte333 {

/// A pair leaves the queue only when its packet is acknowledged. After a NAK or a time-out it is sent again.
class Server {
 public:
  /// `language` is three letters of ISO 639-2, for the service information.
  explicit Server(std::string language = "eng") : language_(std::move(language)) {}

  /// Needs every field in turn.
  void queue(const ReceivedPair& pair);
  [[nodiscard]] std::size_t queued() const { return pairs_.size(); }

  /// Takes a byte from the encoder, and gives what to send in reply.
  Octets receive(std::uint8_t byte, Time now);

  /// Whether every pair has been acknowledged and no reply is awaited.
  [[nodiscard]] bool idle(Time now) const {
    return pairs_.empty() && (state_ == State::listening || now >= deadline_);
  }

  struct Counts {
    std::int64_t packets = 0;
    std::int64_t refused = 0;
    std::int64_t timed_out = 0;
  };
  [[nodiscard]] const Counts& counts() const { return counts_; }

 private:
  enum class State { listening = 1, sent_data, sent_data_before_service, sent_service };
  Octets data_packet(int triplets, bool inhibited);
  Octets respond(bool acknowledged);

  std::string language_;
  State state_ = State::listening;
  Time deadline_{};
  std::deque<ReceivedPair> pairs_;
  int credit_ = 0;  ///< Triplets sent beyond those that the last pair paid for, less ten.
  std::size_t pairs_in_flight_ = 0;
  int credit_in_flight_ = 0;
  std::array<bool, 2> announced_{};
  std::deque<int> services_;  ///< Fields whose service is still to be acknowledged.
  Counts counts_;
};

}  // namespace line21::decoder::smpte333
