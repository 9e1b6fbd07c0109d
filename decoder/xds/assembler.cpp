#include "decoder/xds/assembler.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <numeric>
#include <utility>

#include "decoder/codes.h"
#include "decoder/xds/types.h"

namespace line21::decoder {
namespace {

/// Null pairs are idle filler, except in a composite packet's fixed fields, where they hold places
/// (9.5.1.10).
bool holds_a_place(const XdsPacket& packet) {
  return packet.start_code <= kFuture && is_composite_type(packet.type_code) &&
         packet.data.size() < composite_fixed_length(packet.type_code);
}

}  // namespace

int xds_checksum(int start_code, int type_code, std::string_view data) {
  return -std::accumulate(data.begin(), data.end(), start_code + type_code + kXdsEnd) & 0x7F;
}

std::optional<XdsPacket> XdsAssembler::push(const ReceivedPair& pair) {
  const int first = without_parity(pair.bytes[0]);
  const int second = without_parity(pair.bytes[1]);
  fault_.reset();
  if (!pair.present() || (!current_ && !is_xds_control(first))) return std::nullopt;
  if (first == kXdsEnd && odd_parity(pair.bytes[0])) return end(pair);
  if (!pair.good()) {
    const bool damaged_null = std::popcount(static_cast<unsigned>(first << 8 | second)) <= 1;
    if (current_ && !damaged_null) partial_[*current_].spoilt = true;
    return std::nullopt;
  }
  if (is_control(first)) {
    current_.reset();
  } else if (is_xds_control(first)) {
    select(pair.frame, first, second);
  } else {
    append(first, second);
  }
  return std::nullopt;
}

/// Acts on a start or continue code.
void XdsAssembler::select(std::int64_t frame, int code, int type_code) {
  const XdsPacket empty{frame, frame, start_code_of(code), type_code, {}};
  current_ = Key(empty.start_code, type_code);
  if (code == empty.start_code) begin(empty);
  if (!partial_.contains(*current_)) {
    fault_ = {XdsFault::Kind::continue_without_start, empty};
    current_.reset();
  }
}

void XdsAssembler::append(int first, int second) {
  assert(current_);  // Outside a packet, `push` lets only XDS codes by.
  Partial& partial = partial_[*current_];
  if (first == 0 && second == 0 && !holds_a_place(partial.packet)) return;
  if (partial.packet.data.size() == kLongestXdsData && !std::exchange(partial.spoilt, true))
    fault_ = {XdsFault::Kind::too_long, partial.packet};
  if (!partial.spoilt) partial.packet.data += {static_cast<char>(first), static_cast<char>(second)};
}

void XdsAssembler::begin(const XdsPacket& packet) {
  constexpr int kMostOpenPackets = 2;             // One level of interleaving (8.6.5).
  constexpr std::int64_t kAbandonedFrames = 150;  // One older than this is not waiting for its turn.
  partial_[{packet.start_code, packet.type_code}] = {packet};  // Aborts any before it.
  const auto open = std::ranges::count_if(partial_, [&](const auto& each) {
    return packet.frame - each.second.packet.first_frame < kAbandonedFrames;
  });
  if (open > kMostOpenPackets) fault_ = {XdsFault::Kind::nested, packet};
}

std::optional<XdsPacket> XdsAssembler::end(const ReceivedPair& pair) {
  if (!current_) {
    fault_ = {XdsFault::Kind::end_without_start, {}};
    return std::nullopt;
  }
  auto [packet, spoilt] = std::move(partial_.extract(*current_).mapped());
  current_.reset();
  packet.frame = pair.frame;
  if (!spoilt && pair.good() &&
      xds_checksum(packet.start_code, packet.type_code, packet.data) == without_parity(pair.bytes[1])) {
    return packet;
  }
  if (!spoilt) fault_ = {XdsFault::Kind::checksum, std::move(packet)};
  ++failures_;
  return std::nullopt;
}

}  // namespace line21::decoder
