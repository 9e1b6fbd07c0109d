// A frame is ten or more DIF sequences of 150 blocks. A sequence's video auxiliary data is in its blocks 3 to
// 5, each of which has a three-byte ID, fifteen packs of five bytes, and FF FF.

#include "decoder/carried/dv.h"

#include <algorithm>
#include <map>

namespace line21::decoder {
namespace {

constexpr std::size_t kDifBlockBytes = 80;

std::vector<std::string_view> auxiliary_blocks(std::string_view frame) {
  constexpr std::size_t kSequenceBytes = 150 * kDifBlockBytes;
  std::vector<std::string_view> blocks;
  for (std::size_t sequence = 0; sequence + 6 * kDifBlockBytes <= frame.size(); sequence += kSequenceBytes) {
    for (const std::size_t block : {3, 4, 5})
      blocks.push_back(frame.substr(sequence + block * kDifBlockBytes, kDifBlockBytes));
  }
  return blocks;
}

}  // namespace

/// The pack is repeated in each sequence, so a dropout is outvoted. A block that a deck could not read is
/// noise, in which one pack in 256 begins with 65. Its end tells it from a sound one.
CaptionData read_dv(std::string_view frame) {
  constexpr std::size_t kIdBytes = 3;
  constexpr std::size_t kPackBytes = 5;
  constexpr unsigned kCaptionPack = 0x65;
  constexpr int kFewestUnvouchedVotes = 3;  // Where a writer ends no block as it should.
  const auto is_noise = [](std::string_view block) { return !block.ends_with("\xFF\xFF"); };
  std::vector<std::string_view> blocks = auxiliary_blocks(frame);
  const bool ends_tell = !std::ranges::all_of(blocks, is_noise);
  if (ends_tell) std::erase_if(blocks, is_noise);

  CaptionData data{.pairs = {}, .carriage = "DV auxiliary data"};
  for (std::uint8_t side = 0; side < 2; ++side) {
    std::map<Bytes, int> votes;
    for (const std::string_view block : blocks) {
      for (std::size_t at = kIdBytes; at + kPackBytes <= block.size(); at += kPackBytes) {
        if (byte_at(block, at) == kCaptionPack) ++votes[two_at(block, at + 1 + std::size_t{2} * side)];
      }
    }
    votes.erase({0xFF, 0xFF});
    const auto winner = std::ranges::max_element(votes, {}, [](const auto& each) { return each.second; });
    if (winner != votes.end() && (ends_tell || winner->second >= kFewestUnvouchedVotes))
      data.pairs.push_back({side, winner->first});
  }
  return data;
}

}  // namespace line21::decoder
