// The packets of a video file, in every coding, and their way to frames.
#include "decoder/carried/user_data.h"

#include "decoder/carried/dv.h"
#include "decoder/carried/mpeg2_order.h"
#include "decoder/carried/timeline.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace line21::decoder;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  read_dv(bytes);
  Mpeg2UserData mpeg2;
  Mpeg2Order order;
  std::size_t at = 0;
  const auto next_coded = [&]() -> std::optional<CarriedPicture> {
    if (at >= size) return std::nullopt;
    const std::string_view packet = bytes.substr(at, 600);
    const int stamp = data[size - 1 - at];
    at += 1 + 3 * std::size_t{data[at]};
    CarriedPicture picture{stamp == 0 ? std::nan("") : (stamp - 20) / 60.0, stamp % 4 / 60.0,
                           mpeg2.read(packet).pairs, order.read(packet)};
    for (const NalSyntax syntax : {NalSyntax::h264, NalSyntax::hevc})
      std::ranges::copy(read_nal_units(syntax, size % 5, packet).pairs, std::back_inserter(picture.pairs));
    return picture;
  };

  std::int64_t due = 0;
  CarriedTimeline timeline(line21::kFrameSeconds, size % 2 == 0 ? Carrying::steady : Carrying::sparse,
                           [&](const line21::ReceivedPair& pair) {
                             if (pair.index() != due++) std::abort();
                           });
  DisplayOrder display_order;
  while (auto picture = display_order.next(next_coded)) timeline.push(std::move(*picture));
  timeline.finish(1);
  return 0;
}
