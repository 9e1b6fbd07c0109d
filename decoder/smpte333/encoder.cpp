#include "decoder/smpte333/encoder.h"

#include <algorithm>

#include "decoder/carried/caption_data.h"
#include "decoder/formats/carriage.h"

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

/// Time goes by the requests that were answered, at ten triplets to a field, however few pairs they bring.
void Encoder::deliver(std::span<const std::uint8_t> triplets) {
  constexpr double kFrameTriplets = 20;
  CarriedPairs pairs;
  for (std::size_t i = 0; i < triplets.size(); i += 3) {
    if (is_dtv_triplet(triplets[i])) continue;
    pairs.push_back({triplet_side(triplets[i]),
                     is_valid_triplet(triplets[i]) ? Bytes{triplets[i + 1], triplets[i + 2]} : kNoBytes});
  }
  // If the request was corrupted into another, the answer's length shows which the server heard.
  const auto count = static_cast<int>(triplets.size() / 3);
  const bool answers_a_request = count % kTripletsPerSyn == 0 && count / kTripletsPerSyn <= kSyn25 - kSyn0;
  const double begin = frames_;
  frames_ += (answers_a_request ? count : triplets_) / kFrameTriplets;
  if (pairs.empty()) return;
  placer_.place(pairs, begin, frames_);
  placer_.send_until(frames());
}

}  // namespace line21::decoder::smpte333
