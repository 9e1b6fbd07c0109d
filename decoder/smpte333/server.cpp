#include "decoder/smpte333/server.h"

#include <algorithm>
#include <cassert>

#include "decoder/carried/caption_data.h"
#include "decoder/codes.h"

namespace line21::decoder::smpte333 {
namespace {

/// At 9600 b/s there are 20 triplets a frame, so ten to a field.
constexpr int kTripletsPerField = 10;

}  // namespace

void Server::queue(const ReceivedPair& pair) {
  pairs_.push_back(pair);
  const bool caption_code = pair.good() && is_control(without_parity(pair.bytes[0]));
  if (caption_code && !announced_[pair.field - 1]) {
    announced_[pair.field - 1] = true;
    services_.push_back(pair.field);
  }
}

Octets Server::receive(std::uint8_t byte, Time now) {
  if (state_ != State::listening && now >= deadline_) {
    state_ = State::listening;
    ++counts_.timed_out;
  }
  const auto code = static_cast<std::uint8_t>(byte & 0x7FU);
  Octets reply;
  if (state_ == State::listening && code >= kSyn0 && code <= kSyn25) {
    reply = data_packet(kTripletsPerSyn * (code - kSyn0), (byte & kInhibit) != 0);
  } else if (state_ != State::listening && (code == kAck || code == kNak)) {
    reply = respond(code == kAck);
  }
  if (!reply.empty()) deadline_ = now + transmission_time(reply.size()) + kTimeOut;
  return reply;
}

Octets Server::data_packet(int triplets, bool inhibited) {
  Octets payload;
  pairs_in_flight_ = 0;
  credit_in_flight_ = credit_ + triplets;
  // Line 21's triplets come first, as A/53 wants. A field with no waveform is sent as not valid.
  for (; triplets > 0 && credit_in_flight_ > 0; credit_in_flight_ -= kTripletsPerField) {
    if (pairs_in_flight_ == pairs_.size()) continue;
    const ReceivedPair& pair = pairs_[pairs_in_flight_++];
    payload.push_back(triplet_marker(pair.field, pair.present()));
    payload.push_back(pair.bytes[0]);
    payload.push_back(pair.bytes[1]);
  }
  const std::size_t used = payload.size();
  payload.resize(3 * static_cast<std::size_t>(triplets));
  for (std::size_t i = used; i < payload.size(); i += 3) payload[i] = kPaddingTriplet;
  ++counts_.packets;
  state_ = services_.empty() || inhibited ? State::sent_data : State::sent_data_before_service;
  return make_packet(kCaptionData, !services_.empty(), payload);
}

Octets Server::respond(bool acknowledged) {
  const State answered = state_;
  // The two states of service information are entered only with some to send, and only this takes it away.
  assert(answered == State::sent_data || !services_.empty());
  state_ = State::listening;
  counts_.refused += acknowledged ? 0 : 1;
  if (acknowledged && answered == State::sent_service) {
    services_.pop_front();
  } else if (acknowledged) {
    pairs_.erase(pairs_.begin(), pairs_.begin() + static_cast<std::ptrdiff_t>(pairs_in_flight_));
    credit_ = credit_in_flight_;
  }
  if (answered != State::sent_data_before_service) return {};

  // 333M has the number repeated in the fourth byte, whose last bit A/65 makes the field: 0 for field 1.
  state_ = State::sent_service;
  const auto number = static_cast<std::uint8_t>(3 - services_.front());
  Octets payload = {number, 0, 0, 0, static_cast<std::uint8_t>(0x40U | number), 0x3F, 0xFF};
  std::copy_n(language_.begin(), std::min<std::size_t>(language_.size(), 3), payload.begin() + 1);
  return make_packet(kServiceData, services_.size() > 1, payload);
}

}  // namespace line21::decoder::smpte333
