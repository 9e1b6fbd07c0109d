#include "decoder/carried/mpeg2_order.h"

#include <cmath>

#include "decoder/carried/user_data.h"

namespace line21::decoder {

std::optional<PictureOrder> Mpeg2Order::read(std::string_view packet) {
  constexpr char kPictureCode = '\0';
  constexpr char kGroupCode = '\xB8';
  constexpr double kModulus = 1024;
  std::optional<PictureOrder> order;
  for_each_unit(packet, [&](std::string_view unit) {
    if (unit.starts_with(kGroupCode)) last_ = {last_.group + 1, 0};
    if (!unit.starts_with(kPictureCode)) return true;
    const auto reference = static_cast<std::int64_t>(big_endian(unit, 1, 2) >> 6U);
    last_.count += std::llround(std::remainder(reference - last_.count, kModulus));
    order = last_;
    return false;
  });
  return order;
}

}  // namespace line21::decoder
