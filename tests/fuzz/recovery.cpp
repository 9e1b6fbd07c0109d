// Merging, inference, repair and the sender's rules. Each three bytes are a pair and how it was received; the
// second capture is the same bytes from the place that the first byte names.

#include "decoder/infer/inferrer.h"
#include "decoder/lint/linter.h"
#include "decoder/merge/merger.h"
#include "decoder/repair/repairer.h"
#include "tests/fuzz/fuzz.h"

namespace {

line21::decoder::PairBuffer::Source pairs_in(std::span<const std::uint8_t> bytes) {
  return [bytes, index = std::int64_t{0}]() mutable -> std::optional<line21::ReceivedPair> {
    if (bytes.size() < 3) return std::nullopt;
    const std::uint8_t weakness = bytes[2];
    line21::Bytes sent = line21::make_bytes(bytes[0], bytes[1]);
    bytes = bytes.subspan(3);
    if (weakness == 255) return line21::ReceivedPair::absent(index++);
    if (weakness >= 128) sent[weakness / 8 % 2] ^= 1U << weakness % 8;
    auto pair = line21::ReceivedPair::of(index++, sent);
    pair.noise = weakness >= 64 ? 0.1F : 0;
    if (weakness >= 64) pair.confidence[weakness % 16] = weakness % 64;
    return pair;
  };
}

}  // namespace

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace decoder = line21::decoder;
  if (size < 1) return 0;
  const std::span bytes(data + 1, size - 1);
  decoder::Linter linter;
  decoder::Decoder machine({}, [&](const decoder::Event& event) { linter.event(event); });
  decoder::Repairer repairer(
      [&](const line21::ReceivedPair& pair) { linter.pair(pair, machine.push(pair), machine); });
  // Inference takes 8 MB to start, and merging a block of frames at a time, so the first byte also chooses
  // them.
  std::optional<decoder::Inferrer> inferrer;
  if (data[0] % 4 == 1) inferrer.emplace([&](const line21::ReceivedPair& pair) { repairer.push(pair); });
  std::vector sources = {pairs_in(bytes)};
  if (data[0] % 4 == 2)
    sources.push_back(pairs_in(bytes.subspan(std::min<std::size_t>(data[0] / 4 * 3, bytes.size()))));
  decoder::Merger merger(std::move(sources));
  while (const auto frame = merger.next()) {
    for (const line21::ReceivedPair& pair : *frame) inferrer ? inferrer->push(pair) : repairer.push(pair);
  }
  if (inferrer) inferrer->finish();
  repairer.finish();
  linter.finish();
  return 0;
}
