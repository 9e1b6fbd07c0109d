#include "decoder/smpte333/encoder.h"

#include <algorithm>

#include "decoder/carried/caption_data.h"

namespace line21::decoder::smpte333 {

Octets Encoder::poll(Time now) {
  if (state_ != State::ready && now < deadline_) return {};
  if (state_ != State::ready) {
    service_available_ = false;
    ++timed_out_;
  }
  packet_.clear();
  state_ = State::awaiting_data;
  deadline_ = now + kTimeOut;
  // A server that keeps on offering service information must not starve the data.
  service_requested_ = service_available_ && !service_requested_;
  return {service_requested_ ? kSyn0
                             : static_cast<std::uint8_t>((kSyn0 + triplets_ / kTripletsPerSyn) | kInhibit)};
}

Octets Encoder::receive(std::uint8_t byte, Time now) {
  const bool listening = state_ != State::ready && now < deadline_;
  if (!listening || (packet_.empty() && byte != kSoh)) return {};
  packet_.push_back(byte);
  if (packet_.size() < kHeaderBytes || packet_.size() < std::max<std::size_t>(packet_[2], kOverhead))
    return {};
  Octets reply = answer(now);
  packet_.clear();
  return reply;
}

Octets Encoder::answer(Time now) {
  const bool sound = sum_of(packet_) == 0 && packet_.back() == kEot && packet_[2] == packet_.size();
  const auto type = static_cast<std::uint8_t>(packet_[1] & 0x7FU);
  const auto payload = std::span(packet_).subspan(kHeaderBytes, packet_.size() - kOverhead);
  const bool expected_service = state_ == State::awaiting_service;
  if (sound && type == kServiceData && payload.size() > kDescriptionBytes) {
    const Octets description(payload.begin() + 1, payload.begin() + 1 + kDescriptionBytes);
    services_[payload[0]] = description;
    if (description == Octets(kDescriptionBytes, 0)) services_.erase(payload[0]);  // 5.6.3
    if (!expected_service) return {};  // A request was corrupted into asking for it.
  }
  const bool holds_triplets = type == kCaptionData && payload.size() % 3 == 0;
  const bool good = sound && (expected_service ? type == kServiceData : holds_triplets);
  service_available_ = (packet_[1] & kServiceAvailable) != 0;
  const bool service_follows = !expected_service && service_available_ && service_requested_;
  state_ = service_follows ? State::awaiting_service : State::ready;
  deadline_ = now + kTimeOut;
  refused_ += good ? 0 : 1;
  if (!good) return {kNak};
  if (expected_service || payload.empty()) return {kAck};
  deliver(payload);
  return service_follows ? Octets{kAck} : Octets{kAck, kAck};
}

void Encoder::deliver(std::span<const std::uint8_t> triplets) {
  for (std::size_t i = 0; i < triplets.size(); i += 3) {
    if (is_dtv_triplet(triplets[i])) continue;
    if ((index_ & 1) != triplet_side(triplets[i])) sink_(ReceivedPair::absent(index_++));
    sink_(is_valid_triplet(triplets[i]) ? ReceivedPair::of(index_, {triplets[i + 1], triplets[i + 2]})
                                        : ReceivedPair::absent(index_));
    ++index_;
  }
}

}  // namespace line21::decoder::smpte333
