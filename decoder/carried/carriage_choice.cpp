#include "decoder/carried/carriage_choice.h"

#include <algorithm>

namespace line21::decoder {
namespace {

enum class Offered : std::uint8_t { nothing, filler, nulls, data };

Offered offered_on(const CaptionData& offer, std::size_t side) {
  Offered most = Offered::nothing;
  for (const CarriedPair& pair : offer.pairs) {
    const Offered idle = pair.bytes == kNullBytes ? Offered::nulls : Offered::filler;
    if (pair.side == side) most = std::max(most, pair.busy() ? Offered::data : idle);
  }
  return most;
}

}  // namespace

CaptionData CarriageChoice::choose(std::span<const CaptionData> offers) {
  for (std::size_t side = 0; side < 2; ++side) {
    Side& state = sides_[side];
    const auto merit = [&](const CaptionData& offer) { return offered_on(offer, side); };
    if (state.idle_pictures == kPatiencePictures)
      state.kept = static_cast<std::size_t>(std::ranges::max_element(offers, {}, merit) - offers.begin());
    state.idle_pictures =
        merit(offers[state.kept]) == Offered::data ? 0 : std::min(state.idle_pictures + 1, kPatiencePictures);
  }
  CaptionData chosen{.pairs = {}, .carriage = offers[0].carriage};
  for (std::size_t i = 0; i < offers.size(); ++i) {
    for (const CarriedPair& pair : offers[i].pairs) {
      if (sides_[pair.side].kept != i) continue;
      if (chosen.pairs.empty()) chosen.carriage = offers[i].carriage;
      chosen.pairs.push_back(pair);
    }
    chosen.has_708 = chosen.has_708 || offers[i].has_708;
    chosen.damaged = chosen.damaged || offers[i].damaged;
  }
  return chosen;
}

}  // namespace line21::decoder
