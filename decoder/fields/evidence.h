// What the data says about which field is which (CTA-608-E 8.4, 8.6, C.17, D.7).
#pragma once

#include "decoder/xds/assembler.h"

namespace line21::decoder {

/// Both fields of one frame.
using FramePairs = std::array<ReceivedPair, 2>;

/// Counts for each field as received.
struct Evidence {
  using Counts = std::array<std::int64_t, 2>;
  Counts xds_packets{};      ///< Belong on field 2.
  Counts field2_commands{};  ///< 15 or 1D; belong on field 2.
  Counts field1_commands{};  ///< 14 or 1C; belong on field 1, but real encoders send them on both.
  Counts lone_frames{};      ///< A waveform on this field only; field 2 is never used alone.

  void add(const Evidence& other, int sign = 1);
};

struct FrameEvidence {
  Evidence counts;
  double weight = 0;       ///< Positive for the normal order. A field 1 command counts 1.
  std::int64_t since = 0;  ///< The frame on which what is weighed began.
};

class EvidenceReader {
 public:
  FrameEvidence read(const FramePairs& frame);

 private:
  double weigh_field1_command(std::size_t side, std::int64_t frame);

  /// Strong evidence is an XDS packet or a field 2 command, and weak evidence a field 1 command.
  static constexpr std::int64_t kLongAgo = -1000000;
  std::array<XdsAssembler, 2> assemblers_;
  std::array<Bytes, 2> previous_{};
  std::array<std::int64_t, 2> last_strong_ = {kLongAgo, kLongAgo};
  std::array<std::int64_t, 2> last_weak_ = {kLongAgo, kLongAgo};
  /// When field 1 commands changed field.
  std::array<std::int64_t, 3> changes_ = {kLongAgo, kLongAgo, kLongAgo};
  std::int64_t weak_muted_until_ = kLongAgo;
};

}  // namespace line21::decoder
