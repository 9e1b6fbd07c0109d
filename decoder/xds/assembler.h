// XDS packets from pairs (CTA-608-E 8.6):
//
//   start (odd 01-0D), type | up to 32 informational characters | 0F, checksum
//
// Captions or another packet may interrupt, after which "start + 1, type" continues. The sum of all but
// the continue pairs is zero in seven bits.
#pragma once

#include <map>

#include "decoder/events.h"
#include "dsp/pair.h"

namespace line21::decoder {

constexpr std::size_t kLongestXdsData = 32;

int xds_checksum(int start_code, int type_code, std::string_view data);

/// What the assembler had to refuse or put up with.
struct XdsFault {
  enum class Kind : std::uint8_t { checksum, too_long, continue_without_start, end_without_start, nested };
  Kind kind = Kind::checksum;
  XdsPacket packet;  ///< As far as it had come.
};

class XdsAssembler {
 public:
  /// Gives a packet when one ends with a good checksum.
  std::optional<XdsPacket> push(const ReceivedPair& pair);

  /// Packets that ended with a bad checksum, bad parity or too many characters.
  [[nodiscard]] std::int64_t failures() const { return failures_; }
  /// Of the last pair.
  [[nodiscard]] const std::optional<XdsFault>& fault() const { return fault_; }
  [[nodiscard]] bool inside() const { return current_.has_value(); }

 private:
  using Key = std::pair<int, int>;  ///< Start code and type.
  struct Partial {
    XdsPacket packet;
    bool spoilt = false;
  };
  void select(std::int64_t frame, int code, int type_code);
  void begin(const XdsPacket& packet);
  void append(int first, int second);
  std::optional<XdsPacket> end(const ReceivedPair& pair);

  std::map<Key, Partial> partial_;
  std::optional<Key> current_;
  std::optional<XdsFault> fault_;
  std::int64_t failures_ = 0;
};

}  // namespace line21::decoder
