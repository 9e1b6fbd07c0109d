// The two codes that name an XDS packet: its class (CTA-608-E Table 14), and its type within the class (9.5).
#pragma once

#include <cstddef>
#include <cstdint>

namespace line21::decoder {

/// By start code. A class's continue code is the next number.
enum XdsClass : std::uint8_t {
  kCurrent = 0x01,
  kFuture = 0x03,
  kChannel = 0x05,
  kMiscellaneous = 0x07,
  kPublicService = 0x09
};
constexpr int continue_code(int start_code) { return start_code + 1; }
/// For a start or a continue code.
constexpr int start_code_of(int code) { return (code - 1) | 1; }

namespace xds_type {

// Current and Future (9.5.1, 9.5.2).
constexpr int kProgramId = 0x01;
constexpr int kLength = 0x02;
constexpr int kTitle = 0x03;
constexpr int kProgramType = 0x04;
constexpr int kContentAdvisory = 0x05;
constexpr int kAudioServices = 0x06;
constexpr int kCaptionServices = 0x07;
constexpr int kCopyControl = 0x08;
constexpr int kComposite1 = 0x0C;
constexpr int kComposite2 = 0x0D;
constexpr int kFirstDescription = 0x10;
constexpr int kLastDescription = 0x17;

// Channel Information (9.5.3).
constexpr int kNetwork = 0x01;
constexpr int kCallLetters = 0x02;
constexpr int kTapeDelay = 0x03;
constexpr int kTsid = 0x04;

// Miscellaneous (9.5.4).
constexpr int kTimeOfDay = 0x01;
constexpr int kImpulseCapture = 0x02;
constexpr int kSupplementalData = 0x03;
constexpr int kTimeZone = 0x04;
constexpr int kOutOfBandChannel = 0x40;
constexpr int kChannelMapPointer = 0x41;
constexpr int kChannelMapHeader = 0x42;
constexpr int kChannelMap = 0x43;

// Public Service (9.5.5).
constexpr int kWeatherCode = 0x01;
constexpr int kWeatherMessage = 0x02;

}  // namespace xds_type

/// With bit 6 of its type set, a packet speaks of another channel than the one that carries it (9.4).
constexpr bool is_out_of_band(int type_code) { return type_code >= 0x40; }
constexpr int in_band_type(int type_code) { return type_code & 0x3F; }

/// A character that holds a number has this bit set, so that it is never a control code.
constexpr int kXdsBinaryBit = 0x40;
/// A Time of Day packet counts years from this one, in six bits (9.5.4.1).
constexpr int kXdsFirstYear = 1990;
constexpr int kXdsLastYear = kXdsFirstYear + 63;

constexpr bool is_composite_type(int type_code) {
  return type_code == xds_type::kComposite1 || type_code == xds_type::kComposite2;
}
/// The characters in a composite packet's fields of fixed length (Tables 32 and 33).
constexpr std::size_t composite_fixed_length(int type_code) {
  return type_code == xds_type::kComposite1 ? 10 : 14;
}
/// In Composite Packet-1 the keywords come first, and then the advisory's first character.
constexpr std::size_t kCompositeKeywords = 5;
constexpr std::size_t kCompositeAdvisoryOffset = 5;

}  // namespace line21::decoder
