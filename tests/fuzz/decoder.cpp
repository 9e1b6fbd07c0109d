// Captions, Text, URLs and XDS, into every writer. Parity and XDS checksums are made good, to get past them.

#include "decoder/formats/writer.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace decoder = line21::decoder;
  std::vector<std::unique_ptr<decoder::Writer>> writers;
  for (const decoder::OutputFormat& format : decoder::output_formats()) writers.push_back(format.make({}));
  decoder::DecoderSettings settings;
  settings.use_gate = false;
  settings.blocking.blocked = {*decoder::Rating::parse("TV-14")};
  decoder::Decoder machine(settings, [&](const decoder::Event& event) {
    for (const auto& writer : writers) writer->event(event);
  });
  int sum = 0;
  for (std::size_t i = 0; i + 1 < size; i += 2) {
    const int first = data[i] & 0x7F;
    sum = (first > 0 && first < decoder::kXdsEnd ? 0 : sum) + first;
    const int second = first == decoder::kXdsEnd ? -sum : data[i + 1] & 0x7F;
    sum += second;
    for (std::size_t side = 0; side < 2; ++side) {
      const auto pair =
          line21::ReceivedPair::of(static_cast<std::int64_t>(i + side), line21::make_bytes(first, second));
      const decoder::Routing routing = machine.push(pair);
      for (const auto& writer : writers) writer->pair(pair, routing);
    }
  }
  machine.finish(static_cast<std::int64_t>(size));
  return 0;
}
