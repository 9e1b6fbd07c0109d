// The Channel Information class (9.5.3).

#include "decoder/characters.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {

void read_call_letters(const Fields& fields) {
  const std::string tail = basic_text(fields.part(4, 2).data());
  // The fifth and sixth characters are the channel, or else more of the name.
  const bool numbered = !tail.empty() && tail.find_first_not_of("0123456789") == std::string::npos;
  const std::string letters = basic_text(fields.part(0, numbered ? 4 : 6).data());
  if (!letters.empty()) fields.text("call_letters", letters);
  if (!numbered) return;
  if (const int channel = std::stoi(tail); fields.check(channel >= 2 && channel <= 69))
    fields.number("native_channel", channel);
}

std::string_view read_channel_packet(int type, const Fields& fields) {
  switch (type) {
    case 0x01:
      fields.characters("network");
      return "network";
    case 0x02:
      read_call_letters(fields);
      return "call_letters";
    case 0x03:
      if (fields.needs(2) && fields.check(fields.bits(0, 0, 6) < 60 && fields.bits(1, 0, 5) < 24)) {
        fields.number("tape_delay_min", 60 * fields.bits(1, 0, 5) + fields.bits(0, 0, 6));
      }
      return "tape_delay";
    case 0x04:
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
