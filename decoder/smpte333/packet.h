// SMPTE 333M: a video encoder asks a caption server for data, one byte a request, and gets a packet:
//
//   01 | service information available, type (7 bits) | length | payload | checksum | 04
//
// The length counts all of it, and all of it sums to zero. Type 44 holds triplets of
// "11111, valid, cc_type" and two bytes; type 53 holds a service's number and six bytes that describe it.
#pragma once

#include <chrono>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace line21::decoder::smpte333 {

using Octets = std::vector<std::uint8_t>;
/// From any origin: the state machines have no clock of their own.
using Time = std::chrono::milliseconds;

constexpr Time kTimeOut{500};
constexpr int kBaudRate = 38400;

constexpr std::uint8_t kSoh = 0x01;
constexpr std::uint8_t kEot = 0x04;
constexpr std::uint8_t kAck = 0x06;
constexpr std::uint8_t kNak = 0x15;
constexpr std::uint8_t kSyn0 = 0x1A;  ///< Each next code asks for five more triplets, up to 25.
constexpr std::uint8_t kSyn25 = 0x1F;
constexpr int kTripletsPerSyn = 5;
constexpr std::uint8_t kInhibit = 0x80;
constexpr std::uint8_t kServiceAvailable = 0x80;
constexpr std::uint8_t kCaptionData = 0x44;
constexpr std::uint8_t kServiceData = 0x53;
constexpr std::size_t kHeaderBytes = 3;
constexpr std::size_t kOverhead = kHeaderBytes + 2;
constexpr std::size_t kDescriptionBytes = 6;

inline std::uint8_t sum_of(std::span<const std::uint8_t> octets) {
  return static_cast<std::uint8_t>(std::accumulate(octets.begin(), octets.end(), 0U));
}

inline Octets make_packet(std::uint8_t type, bool service_available, std::span<const std::uint8_t> payload) {
  Octets packet(payload.size() + kOverhead);
  packet[0] = kSoh;
  packet[1] = static_cast<std::uint8_t>(type | (service_available ? kServiceAvailable : 0));
  packet[2] = static_cast<std::uint8_t>(packet.size());
  std::copy(payload.begin(), payload.end(), packet.begin() + kHeaderBytes);
  packet.back() = kEot;
  packet[packet.size() - 2] = static_cast<std::uint8_t>(-sum_of(packet));
  return packet;
}

/// How long a packet takes on the wire, at ten bits a byte.
inline Time transmission_time(std::size_t bytes) {
  return Time(static_cast<std::int64_t>(bytes) * 10000 / kBaudRate);
}

}  // namespace line21::decoder::smpte333
