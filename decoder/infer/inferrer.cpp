#include "decoder/infer/inferrer.h"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace line21::decoder {
namespace {

/// The beam's width. Time grows with it.
constexpr std::size_t kMostPaths = 8;
/// A path this much less likely than the best (9 nats) seldom wins later.
constexpr float kFaintestPath = 1e-4F;
/// The model never outweighs soft values by more than this, in steps of confidence.
constexpr int kWidestDoubt = nats(15);
/// How often a sender gets parity wrong.
constexpr float kBadParity = 1e-5F;
/// With more of a byte's bits erased than this, a reading would be mostly invention.
constexpr int kMostErasedBits = 3;
/// A guess at erased bits stands only if it is this probable.
constexpr float kSureOfErased = 0.9F;

int erased_bits(const ReceivedPair& pair, std::size_t byte) {
  return static_cast<int>(std::ranges::count(std::span(pair.confidence).subspan(8 * byte, 8), 0));
}

float likelihood_of(int cost) {
  static const auto table = [] {
    std::array<float, kWidestDoubt + ReceivedPair::kClear + 1> all{};
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = std::exp(-static_cast<float>(i) / kStepsPerNat);
    return all;
  }();
  assert(cost >= 0 && cost < std::ssize(table));  // `list_candidates` stops at this limit.
  return table[cost];
}

}  // namespace

void Beam::list_candidates(const ReceivedPair& pair, std::size_t byte) {
  const std::uint8_t received = pair.bytes[byte];
  const auto confidence = std::span(pair.confidence).subspan(8 * byte, 8);
  const int limit =
      kWidestDoubt +
      (odd_parity(received) ? 0 : std::min<int>(std::ranges::min(confidence), ReceivedPair::kClear));
  // Test patterns, as in Chase decoding: each doubtful bit doubles the list, as far as the limit allows.
  std::array<std::pair<std::uint8_t, int>, 256> readings;
  readings[0] = {received, 0};
  std::size_t count = 1;
  for (unsigned bit = 0; bit < 8 && erased_bits(pair, byte) <= kMostErasedBits; ++bit) {
    if (confidence[bit] > ReceivedPair::kClear) continue;
    for (const auto& [value, cost] : std::span(readings).first(count)) {
      if (cost + confidence[bit] <= limit) readings[count++] = {value ^ 1U << bit, cost + confidence[bit]};
    }
  }
  candidates_.clear();
  for (const auto& [value, cost] : std::span(readings).first(count)) {
    if (odd_parity(value) || value == received)
      candidates_.push_back({value, odd_parity(value) ? likelihood_of(cost) : kBadParity});
  }
  std::ranges::sort(candidates_, [](const Candidate& a, const Candidate& b) {
    return std::pair(a.likelihood, a.byte) > std::pair(b.likelihood, b.byte);
  });
}

void Beam::extend() {
  constexpr float kLeastProbability = 1e-9F;  // So that a byte that the model rules out still leaves a path.
  next_.clear();
  float best = 0;
  const bool certain = paths_.size() == 1 && candidates_.size() == 1;
  for (const Path& path : paths_) {
    std::optional<ByteModel::Guess> guess;
    for (const auto& [byte, likelihood] : candidates_) {
      if (path.weight * likelihood < kFaintestPath * best) break;
      if (!guess && !certain) guess.emplace(model_, path.past);
      const float weight =
          path.weight * likelihood *
          (guess ? std::max(guess->probability(without_parity(byte)), kLeastProbability) : 1);
      best = std::max(best, weight);
      if (weight >= kFaintestPath * best)
        next_.push_back({path.past.then(without_parity(byte)), path.choices << 8U | byte, weight});
    }
  }
  std::ranges::sort(next_, [](const Path& a, const Path& b) {
    return std::pair(a.weight, a.choices) > std::pair(b.weight, b.choices);
  });
  next_.resize(std::min(next_.size(), kMostPaths));
  for (Path& path : next_) path.weight /= best;
  std::erase_if(next_, [](const Path& path) { return path.weight < kFaintestPath; });
  std::swap(paths_, next_);
  ++undecided_bytes_;
}

void Beam::push(const ReceivedPair& pair) {
  for (std::size_t byte = 0; byte < 2; ++byte) {
    list_candidates(pair, byte);
    extend();
  }
}

void Beam::decide(ReceivedPair& pair) {
  assert(undecided_bytes_ >= 2);  // Each pair is pushed before it is decided.
  undecided_bytes_ -= 2;
  const auto choice = [&](const Path& path) {
    return static_cast<std::uint16_t>(path.choices >> 8 * undecided_bytes_);
  };
  const std::uint16_t chosen = choice(paths_[0]);
  float agreeing = 0;
  float all = 0;
  std::array<float, 2> differing{};
  for (const Path& path : paths_) {
    all += path.weight;
    agreeing += choice(path) == chosen ? path.weight : 0;
    differing[0] += (choice(path) ^ chosen) >> 8U != 0 ? path.weight : 0;
    differing[1] += ((choice(path) ^ chosen) & 0xFFU) != 0 ? path.weight : 0;
  }
  std::erase_if(paths_, [&](const Path& path) { return choice(path) != chosen; });

  const Bytes bytes = {static_cast<std::uint8_t>(chosen >> 8U), static_cast<std::uint8_t>(chosen)};
  const int erased = std::max(erased_bits(pair, 0), erased_bits(pair, 1));
  const bool sound = odd_parity(bytes[0]) && odd_parity(bytes[1]);
  for (const std::uint8_t byte : bytes) {
    if (sound && erased == 0) model_.learn(decided_, without_parity(byte));
    decided_ = decided_.then(without_parity(byte));
  }
  if (bytes != pair.bytes && erased > 0 && agreeing < kSureOfErased * all) return;
  if (erased == 0) pair.inferred_risks = {differing[0] / all, differing[1] / all};
  if (bytes == pair.bytes) return;
  pair.bytes = bytes;
  pair.status = sound ? PairStatus::repaired : PairStatus::parity;
  pair.notes |= kInferred;
}

void Inferrer::push(const ReceivedPair& pair) {
  waiting_.push_back(pair);
  if (pair.present()) beams_[pair.field - 1].push(pair);
  if (waiting_.size() > 2 * Beam::kLagPairs) release();
}

void Inferrer::release() {
  ReceivedPair& pair = waiting_.front();
  if (pair.present()) beams_[pair.field - 1].decide(pair);
  sink_(pair);
  waiting_.pop_front();
}

void Inferrer::finish() {
  while (!waiting_.empty()) release();
}

}  // namespace line21::decoder
