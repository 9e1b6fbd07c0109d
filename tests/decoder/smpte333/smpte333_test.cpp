#include <utility>

#include "decoder/smpte333/encoder.h"
#include "decoder/smpte333/server.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace decoder::smpte333;  // NOLINT(google-build-using-namespace)
using namespace std::chrono_literals;

Server server_of(const Words& fields) {
  Server server;
  for (std::size_t i = 0; i < fields.size(); ++i)
    server.queue(pair_of(static_cast<std::int64_t>(i), fields[i]));
  return server;
}

}  // namespace

TEST_CASE("the server's packets are those of Tables 3 and 6", "[decoder]") {
  Server server = server_of({0xC1C2, kAbsent, 0xC1C1});
  CHECK(server.receive(0x1A, 0ms) == Octets{0x01, 0x44, 0x05, 0xB2, 0x04});
  server.receive(0x06, 0ms);
  CHECK(server.receive(0x1B, 0ms) == Octets{0x01, 0x44, 0x14, 0xFC, 0xC1, 0xC2, 0xFA, 0, 0,    0xFA,
                                            0,    0,    0xFA, 0,    0,    0xFA, 0,    0, 0x3C, 0x04});
  server.receive(0x06, 0ms);
  CHECK(server.receive(0x1B, 0ms)[3] == 0xFA);  // One pair to ten triplets.
  server.receive(0x06, 0ms);
  const Octets packet = server.receive(0x1E, 0ms);
  CHECK(Octets{packet[3], packet[6], packet[9]} == Octets{0xF9, 0xFC, 0xFA});
  for (const auto& [request, length] : {std::pair(0x1C, 0x23), {0x1D, 0x32}, {0x1E, 0x41}, {0x1F, 0x50}}) {
    server.receive(0x06, 0ms);
    CHECK(std::ssize(server.receive(static_cast<std::uint8_t>(request), 0ms)) == length);
  }
}

TEST_CASE("the server sends again after a NAK or 500 ms, and is deaf to requests until then", "[decoder]") {
  Server server = server_of(random_fields(4));
  CHECK(server.receive(0x06, 0ms).empty());
  const Octets first = server.receive(0x1E, 0ms);
  CHECK(server.receive(0x1E, 499ms).empty());
  CHECK(server.receive(0x1E, 520ms) == first);
  server.receive(0x15, 530ms);
  CHECK(server.receive(0x1E, 540ms) == first);
  server.receive(0x86, 550ms);
  CHECK(server.receive(0x1E, 560ms) != first);
}

TEST_CASE("service information waits for a request that does not inhibit it", "[decoder]") {
  Server server = server_of(words("1420 1520"));
  CHECK(server.receive(0x9A, 0ms)[1] == 0xC4);
  CHECK(server.receive(0x06, 0ms).empty());
  server.receive(0x1A, 0ms);
  const Octets service = server.receive(0x06, 0ms);
  CHECK(Octets(service.begin(), service.begin() + 10) ==
        Octets{0x01, 0xD3, 0x0C, 2, 'e', 'n', 'g', 0x42, 0x3F, 0xFF});
  server.receive(0x15, 0ms);
  server.receive(0x1A, 0ms);
  CHECK(server.receive(0x15, 0ms) == service);
  server.receive(0x06, 0ms);
  server.receive(0x1A, 0ms);
  CHECK(server.receive(0x06, 0ms)[1] == 0x53);
  server.receive(0x06, 0ms);
  CHECK(server.receive(0x1A, 0ms)[1] == 0x44);
}

TEST_CASE("time goes by the requests, and a server's padding stands for nulls", "[decoder]") {
  Words got;
  Encoder encoder([&](const ReceivedPair& pair) { got.push_back(word_of(pair)); });
  const auto answer = [&](Octets payload, std::size_t triplets) {
    while (payload.size() < 3 * triplets) payload.insert(payload.end(), {0xFA, 0, 0});
    encoder.poll(0ms);
    for (const std::uint8_t byte : make_packet(kCaptionData, false, payload)) encoder.receive(byte, 0ms);
  };
  answer({}, 20);
  answer({0xFC, 0xC1, 0xC2}, 20);
  answer({}, 20);
  answer({0xFC, 0x43, 0xC4}, 1);
  answer({0xFC, 0x45, 0x46}, 20);
  answer({}, 20);
  encoder.finish(encoder.frames());
  CHECK(got == words(". - 'AB' - . - 'CD' - 'EF' - . -"));
}

TEST_CASE("no pair is lost or doubled when bytes are lost or corrupted either way", "[decoder]") {
  for (int triplets = 5; triplets <= 25; triplets += 5) {
    const Words sent = words("1420 1520 - .") + random_fields(1500, triplets);
    Server server = server_of(sent);
    Words got;
    Encoder encoder([&](const ReceivedPair& pair) { got.push_back(word_of(pair)); }, triplets);
    dsp::Random random(triplets);
    int quiet_turns = 0;
    // At most one fault in an exchange.
    const auto line = [&](Octets bytes) {
      if (bytes.empty() || quiet_turns < 3 || random.uniform() > 0.1) return bytes;
      quiet_turns = 0;
      const auto at = bytes.begin() + static_cast<std::ptrdiff_t>(random.bits() % bytes.size());
      *at ^= static_cast<std::uint8_t>(1U << random.bits() % 8);
      if (random.uniform() < 0.5) bytes.erase(at);
      return bytes;
    };
    for (Time now{0}; !server.idle(now) && now < 2h; now += 30ms) {
      Octets upward = encoder.poll(now);
      quiet_turns += upward.empty() ? 0 : 1;
      while (!upward.empty()) {
        Octets downward;
        for (const std::uint8_t byte : line(std::exchange(upward, {})))
          std::ranges::copy(server.receive(byte, now), std::back_inserter(downward));
        for (const std::uint8_t byte : line(downward))
          std::ranges::copy(encoder.receive(byte, now), std::back_inserter(upward));
      }
    }
    encoder.finish(0);
    INFO(triplets << " triplets");
    CHECK(count_wrong(got, sent) == 0);
    CHECK(encoder.services().size() == 2);
    CHECK(encoder.refused() > 5);
    CHECK(encoder.timed_out() > 5);
  }
}

}  // namespace line21::test
