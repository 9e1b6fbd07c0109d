// A FLAC stream is "fLaC", metadata blocks, and then frames. Numbers are big-endian, with sizes in bits:
//
//   a block      last (1), type (7), length in bytes (24), contents
//   STREAMINFO   the first block, of type 0: least and most samples in a frame (16 each), least and most
//                bytes (24 each), rate (20), channels - 1 (3), bits - 1 (5), total samples (36), MD5 (128)

#include "dsp/samples/flac_header.h"

#include <algorithm>
#include <cassert>

#include "dsp/problem.h"

namespace line21::dsp {
namespace {

struct FlacBitField {
  std::size_t first_bit;
  std::size_t bits;

  [[nodiscard]] std::int64_t in(const std::string& bytes) const {
    assert(first_bit + bits <= 8 * bytes.size());  // A header that was cut short is never parsed.
    std::int64_t value = 0;
    for (std::size_t i = first_bit; i < first_bit + bits; ++i) {
      value = value << 1 | (static_cast<unsigned char>(bytes[i / 8]) >> (7 - i % 8) & 1);
    }
    return value;
  }
};

constexpr std::size_t kFlacMarkerBytes = 4;

/// Where the frames of a native file begin.
std::int64_t skip_flac_metadata(ByteSource& bytes, std::int64_t start) {
  constexpr int kMostBlocks = 1024;  // Real files have a few.
  constexpr int kBlockHeaderBytes = 4;
  constexpr FlacBitField kIsLast = {0, 1};
  constexpr FlacBitField kLengthBytes = {8, 24};
  std::int64_t at = start + std::int64_t{kFlacMarkerBytes};
  for (int blocks = 0; blocks < kMostBlocks; ++blocks) {
    const std::string block = bytes.text(at, kBlockHeaderBytes);
    if (block.size() < kBlockHeaderBytes) break;
    at += kBlockHeaderBytes + kLengthBytes.in(block);
    if (kIsLast.in(block) != 0) break;
  }
  return at;
}

/// Marks STREAMINFO as the last block, and zeroes its total.
std::string for_flac_decoder(std::string header) {
  constexpr std::size_t kTotalAt = 21;  // The low half of this byte, and the next four.
  header[kFlacMarkerBytes] = '\x80';
  header[kTotalAt] = static_cast<char>(header[kTotalAt] & 0xF0);
  header.replace(kTotalAt + 1, 4, 4, '\0');
  return header;
}

}  // namespace

/// "ID3", a version (2 bytes), flags (1), and the size of the rest in four bytes of seven bits.
std::int64_t id3_tag_bytes(ByteSource& bytes) {
  constexpr int kTagHeaderBytes = 10;
  constexpr FlacBitField kHasFooter = {43, 1};
  const std::string head = bytes.text(0, kTagHeaderBytes);
  if (head.size() < kTagHeaderBytes || !head.starts_with("ID3")) return 0;
  std::int64_t size = 0;
  for (const char digit : head.substr(kTagHeaderBytes - 4)) size = size << 7 | (digit & 0x7F);
  return kTagHeaderBytes * (1 + kHasFooter.in(head)) + size;
}

FlacHeader read_flac_header(ByteSource& bytes, bool in_ogg) {
  constexpr std::int64_t kStreamInfoBytes = 34;
  constexpr std::int64_t kShortestBlockSamples = 16;  // The least that the format allows.
  // Counted from the start of "fLaC".
  constexpr FlacBitField kTypeAndLength = {33, 31};
  constexpr FlacBitField kLeastFrameSamples = {64, 16};
  constexpr FlacBitField kMostFrameSamples = {80, 16};
  constexpr FlacBitField kRateField = {144, 20};
  constexpr FlacBitField kChannelsLessOne = {164, 3};
  constexpr FlacBitField kBitsLessOne = {167, 5};
  constexpr FlacBitField kTotalSamples = {172, 36};

  const std::int64_t start = in_ogg ? std::int64_t{kOggFlacStartBytes} : id3_tag_bytes(bytes);
  const std::string stored = bytes.text(start, FlacHeader::kBytes);
  if (stored.size() < FlacHeader::kBytes || !stored.starts_with("fLaC") ||
      kTypeAndLength.in(stored) != kStreamInfoBytes) {
    throw Problem(ProblemCode::flac_header_bad);
  }
  FlacHeader header;
  header.block_samples = std::max(kShortestBlockSamples, kMostFrameSamples.in(stored));
  header.fixed_blocks = kLeastFrameSamples.in(stored) == header.block_samples;
  header.rate = static_cast<int>(kRateField.in(stored));
  header.channels = static_cast<int>(kChannelsLessOne.in(stored)) + 1;
  header.bits = static_cast<int>(kBitsLessOne.in(stored)) + 1;
  header.declared_samples = kTotalSamples.in(stored);
  // In Ogg the decoder finds its own way past the other blocks.
  header.first_frame_byte = in_ogg ? start + std::ssize(stored) : skip_flac_metadata(bytes, start);
  header.for_decoder = for_flac_decoder(stored);
  return header;
}

}  // namespace line21::dsp
