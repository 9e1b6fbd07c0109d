// What one field of line 21 delivered. This is all that the decoder knows of the receiver.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>

namespace line21 {

enum class PairStatus : std::uint8_t { ok, parity, repaired, absent };

/// What else is known about a field; bits of `ReceivedPair::notes`.
enum Note : std::uint16_t {
  kNoSync = 1,           ///< There were no sync pulses where the field was due.
  kSyncBreak = 2,        ///< Vertical sync jumped, or two fields of one kind followed each other.
  kRepeated = 4,         ///< Earlier equipment stored another field's copy here.
  kDropped = 8,          ///< The capture skips this field or holds filler for it.
  kDropout = 16,         ///< A dropout covers data bits, so even good parity proves little.
  kNotCaptured = 32,     ///< This kind of input has no room for the field.
  kInferred = 64,        ///< The bytes were changed to what the stream's past makes likelier.
  kDisputed = 128,       ///< Another capture has a different pair here, and just as sound.
  kNotInterlaced = 256,  ///< All the fields here are of one kind, as in a pause or a blue screen.
  kAfterGap = 512,       ///< Some of the tape before this field is left out, and so is its time.
};
using Notes = std::uint16_t;

using Bytes = std::array<std::uint8_t, 2>;

constexpr bool odd_parity(std::uint8_t byte) { return (std::popcount(byte) & 1) != 0; }
constexpr std::uint8_t without_parity(std::uint8_t byte) { return byte & 0x7FU; }
constexpr std::uint8_t with_parity(int value) {
  const auto byte = static_cast<std::uint8_t>(value & 0x7F);
  return odd_parity(byte) ? byte : static_cast<std::uint8_t>(byte | 0x80U);
}
constexpr Bytes make_bytes(int first, int second) { return {with_parity(first), with_parity(second)}; }
constexpr Bytes kNullBytes = {0x80, 0x80};
/// Bit k is the kth sent.
constexpr unsigned bits_of(const Bytes& bytes) { return bytes[0] | unsigned{bytes[1]} << 8U; }

constexpr Bytes bytes_of_bits(unsigned bits) {
  return {static_cast<std::uint8_t>(bits), static_cast<std::uint8_t>(bits >> 8U)};
}

/// A miscellaneous control code of either field and data channel: 14, 15, 1C or 1D, then 20-2F (8.4).
/// Parity is ignored.
constexpr bool is_misc_control(const Bytes& bytes) {
  return (bytes[0] & 0x76U) == 0x14 && (bytes[1] & 0x70U) == 0x20;
}
/// The field on which such a code belongs.
constexpr int misc_control_field(int first) { return (first & 1) + 1; }

/// A confidence is a log-likelihood ratio in steps of 1/8 nat.
constexpr float kStepsPerNat = 8;
constexpr int nats(double value) { return static_cast<int>(value * kStepsPerNat); }

/// Frame n is at n x 1001/30000 s.
constexpr double kFrameSeconds = 1001.0 / 30000.0;
/// For limits, which need not be exact.
constexpr std::int64_t kFramesPerHour = 108000;
constexpr int home_line(int field) { return field == 1 ? 21 : 284; }

struct ReceivedPair {
  static constexpr std::uint8_t kCertain = 255;

  /// A bit surer than this was read clearly, and nothing overrules it.
  static constexpr int kClear = nats(11);

  std::int64_t frame = 0;
  int field = 1;  ///< 1 or 2.
  int line = 21;
  Bytes bytes{};     ///< In the order sent, with parity bits.
  Bytes received{};  ///< Differs from `bytes` only after a repair.
  PairStatus status = PairStatus::absent;
  Notes notes = 0;
  float noise = 0;  ///< Mean square misfit over the squared swing; 0 where there was no waveform to fit.
  std::uint32_t sources = 0;  ///< If merging changed it, a bit for each capture that it came from.
  std::array<std::uint8_t, 16> confidence{};  ///< For each bit, in the order sent. Zero marks an erased bit.

  /// If inference has weighed it: for each byte, the probability that another reading is right.
  std::optional<std::array<float, 2>> inferred_risks{};

  /// The field with no waveform at `index`, which counts fields from frame 0.
  static constexpr ReceivedPair absent(std::int64_t index, Notes notes = 0) {
    ReceivedPair pair;
    pair.frame = index / 2;
    pair.field = static_cast<int>(index % 2) + 1;
    pair.line = home_line(pair.field);
    pair.notes = notes;
    return pair;
  }

  static constexpr ReceivedPair of(std::int64_t index, Bytes bytes) {
    ReceivedPair pair = absent(index);
    pair.bytes = pair.received = bytes;
    pair.status = odd_parity(bytes[0]) && odd_parity(bytes[1]) ? PairStatus::ok : PairStatus::parity;
    pair.confidence.fill(kCertain);
    return pair;
  }

  [[nodiscard]] constexpr std::int64_t index() const { return 2 * frame + field - 1; }
  [[nodiscard]] constexpr bool present() const { return status != PairStatus::absent; }
  [[nodiscard]] constexpr bool good() const {
    return status == PairStatus::ok || status == PairStatus::repaired;
  }
  [[nodiscard]] constexpr bool null() const { return bits_of(bytes) == bits_of(kNullBytes); }
  /// Whether it is present and not a null.
  [[nodiscard]] constexpr bool busy() const { return present() && !null(); }
  [[nodiscard]] constexpr bool has(Note note) const { return (notes & note) != 0; }
};

}  // namespace line21
