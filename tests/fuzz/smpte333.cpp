#include "decoder/smpte333/encoder.h"
#include "decoder/smpte333/server.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace smpte333 = line21::decoder::smpte333;
  smpte333::Server server;
  smpte333::Encoder encoder([&](const line21::ReceivedPair& pair) { server.queue(pair); });
  smpte333::Time now{0};
  for (const std::uint8_t byte : std::span(data, size)) {
    now += smpte333::Time(byte == 0xEE ? 300 : 1);
    encoder.poll(now);
    encoder.receive(byte, now);
    for (const std::uint8_t reply : server.receive(byte, now)) encoder.receive(reply, now);
  }
  return 0;
}
