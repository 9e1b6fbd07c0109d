// The packets of a video file, in every packing, and their way to frames.
#include "decoder/carried/timeline.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using line21::decoder::Packing;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  for (const Packing packing :
       {Packing::mpeg2, Packing::h264, Packing::hevc, Packing::dv, Packing::triplets}) {
    line21::decoder::UserDataReader reader(packing, size % 5);
    std::int64_t due = 0;
    line21::decoder::CarriedTimeline timeline(line21::kFrameSeconds, packing == Packing::triplets,
                                              [&](const line21::ReceivedPair& pair) {
                                                if (pair.index() != due++) std::abort();
                                              });
    for (std::size_t at = 0; at < size; at += 1 + 3 * std::size_t{data[at]})
      timeline.push({(data[size - 1 - at] - 20) / 60.0, reader.read(bytes.substr(at, 600))});
    timeline.finish(1);
  }
  return 0;
}
