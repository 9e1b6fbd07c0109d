// The Channel Information class (9.5.3). Its binary characters, below bit 6:
//
//   tape delay  minutes (6 bits) | hours (5)
//   TSID        four characters of 4 bits, the lowest first

#include "decoder/characters.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {

void read_call_letters(const Fields& fields) {
  constexpr int kLowestChannel = 2;  // On the air (9.5.3.2).
  constexpr int kHighestChannel = 69;
  const std::string tail = basic_text(fields.part(4, 2).data());
  // The fifth and sixth characters are the channel, or else more of the name.
  const bool numbered = !tail.empty() && tail.find_first_not_of("0123456789") == std::string::npos;
  const std::string letters = basic_text(fields.part(0, numbered ? 4 : 6).data());
  if (!letters.empty()) fields.text("call_letters", letters);
  if (!numbered) return;
  if (const int channel = std::stoi(tail);
      fields.check(channel >= kLowestChannel && channel <= kHighestChannel))
    fields.number("native_channel", channel);
}

std::string_view read_channel_packet(int type, const Fields& fields) {
  switch (type) {
    case xds_type::kNetwork:
      fields.characters("network");
      return "network";
    case xds_type::kCallLetters:
      read_call_letters(fields);
      return "call_letters";
    case xds_type::kTapeDelay:
      if (fields.needs(2)) {
        const int minutes = fields.bits(0, 0, 6);
        const int hours = fields.bits(1, 0, 5);
        if (fields.check(minutes < 60 && hours < 24)) fields.number("tape_delay_min", 60 * hours + minutes);
      }
      return "tape_delay";
    case xds_type::kTsid:
      if (fields.needs(4)) {
        fields.number("tsid", fields.bits(0, 0, 4) | fields.bits(1, 0, 4) << 4 | fields.bits(2, 0, 4) << 8 |
                                  fields.bits(3, 0, 4) << 12);
      }
      return "tsid";
    default:
      return {};
  }
}

}  // namespace line21::decoder
