#include "decoder/repair/repairer.h"

#include <algorithm>
#include <limits>

#include "decoder/codes.h"

namespace line21::decoder {
namespace {

/// The runner-up must be this much less likely: odds of 4.5 to 1.
constexpr int kClearMargin = nats(1.5);

/// Two seconds. Pairs wait no longer for a packet's end: the longest takes 18 frames, if nothing holds it up.
constexpr std::int64_t kLongestPacketFields = 120;
/// Each more makes eight times the trials, and so more chances that a wrong one meets the checksum.
constexpr std::size_t kMostFailedBytes = 3;
/// What a solution may cost for each failed byte after the first.
constexpr int kCostPerFailedByte = nats(3);

int bit_of(const Bytes& bytes, std::size_t bit) { return bytes[bit / 8] >> (bit % 8) & 1; }

/// How unlikely it is that `byte` of the pair was sent as `value`.
int cost_of(const ReceivedPair& pair, std::size_t byte, std::uint8_t value) {
  int cost = 0;
  for (std::size_t bit = 0; bit < 8; ++bit)
    cost += ((pair.received[byte] ^ value) >> bit & 1) * pair.confidence[8 * byte + bit];
  return cost;
}

/// `margin` is how much more the next best value would cost.
struct Flip {
  std::uint8_t value = 0;
  int cost = 0;
  int margin = 0;
};

/// The likeliest value with good parity.
template <typename Confidence>
Flip best_value(std::uint8_t value, const Confidence* confidence) {
  if (odd_parity(value)) return {value, 0, std::numeric_limits<int>::max()};
  std::array<std::pair<int, unsigned>, 8> bits;
  for (unsigned bit = 0; bit < 8; ++bit) bits[bit] = {confidence[bit], bit};
  std::partial_sort(bits.begin(), bits.begin() + 2, bits.end());
  return {static_cast<std::uint8_t>(value ^ 1U << bits[0].second), bits[0].first,
          bits[1].first - bits[0].first};
}

Flip best_value(const ReceivedPair& pair, std::size_t byte) {
  return best_value(pair.received[byte], &pair.confidence[8 * byte]);
}

void mend(ReceivedPair& pair, const Bytes& bytes) {
  pair.bytes = bytes;
  const bool good = odd_parity(bytes[0]) && odd_parity(bytes[1]);
  const PairStatus sound = bytes == pair.received ? PairStatus::ok : PairStatus::repaired;
  pair.status = good ? sound : PairStatus::parity;
}

/// Reads two successive pairs as two copies of one control code, if that explains them best.
std::optional<Bytes> combine(const ReceivedPair& one, const ReceivedPair& two) {
  Bytes sum{};
  std::array<int, 16> confidence{};
  for (std::size_t bit = 0; bit < confidence.size(); ++bit) {
    const int soft = (2 * bit_of(one.received, bit) - 1) * one.confidence[bit] +
                     (2 * bit_of(two.received, bit) - 1) * two.confidence[bit];
    sum[bit / 8] |= static_cast<std::uint8_t>((soft > 0 ? 1U : 0U) << (bit % 8));
    confidence[bit] = std::abs(soft);
  }
  int extra = 0;
  for (std::size_t byte = 0; byte < 2; ++byte) {
    const Flip flip = best_value(sum[byte], &confidence[8 * byte]);
    sum[byte] = flip.value;
    if (flip.margin < kClearMargin) return std::nullopt;
    for (const ReceivedPair* pair : {&one, &two}) {
      if (cost_of(*pair, byte, flip.value) > ReceivedPair::kClear) return std::nullopt;
      extra += cost_of(*pair, byte, flip.value) - best_value(*pair, byte).cost;
    }
  }
  // A control code is far likelier to be followed by its repeat than by any one other pair.
  constexpr int kRepeatOdds = nats(4);
  const int first = without_parity(sum[0]);
  const bool assigned =
      is_control(first) && parse_code(first, without_parity(sum[1])).kind != Code::Kind::unassigned;
  return assigned && extra < kRepeatOdds ? std::optional(sum) : std::nullopt;
}

}  // namespace

std::optional<std::uint8_t> flip_weakest_bit(const ReceivedPair& pair, std::size_t byte) {
  const Flip flip = best_value(pair, byte);
  return flip.cost <= ReceivedPair::kClear && flip.margin >= kClearMargin ? std::optional(flip.value)
                                                                          : std::nullopt;
}

bool could_repair(const ReceivedPair& pair) {
  return pair.status == PairStatus::parity && flip_weakest_bit(pair, 0) && flip_weakest_bit(pair, 1);
}

void Repairer::push(const ReceivedPair& pair) {
  const auto side = static_cast<std::size_t>(pair.field - 1);
  ReceivedPair& now = waiting_.emplace_back(pair);
  if (pair.status == PairStatus::parity && !pair.has(kInferred)) {
    mend(now, {flip_weakest_bit(pair, 0).value_or(pair.bytes[0]),
               flip_weakest_bit(pair, 1).value_or(pair.bytes[1])});
  }
  mend_repeat(pair);
  if (pair.present()) follow_packet(pair, packets_[side]);
  previous_[side] = pair;

  for (std::optional<Packet>& packet : packets_) {
    if (packet && pair.index() - packet->first_index > kLongestPacketFields) packet.reset();
  }
  release(static_cast<std::size_t>(pair.index() + 1 - first_held_index(pair.index())));
}

/// Mends the latest pair and its field's last one, if they are two copies of a code. `pair` is the latest as
/// it came.
void Repairer::mend_repeat(const ReceivedPair& pair) {
  constexpr std::size_t kFrameBack = 3;  // From the queue's end, past this pair and the other field's.
  const auto side = static_cast<std::size_t>(pair.field - 1);
  ReceivedPair& now = waiting_.back();
  const ReceivedPair& before = previous_[side];
  const bool damaged = pair.status == PairStatus::parity || before.status == PairStatus::parity;
  bool repeat = pair.bytes == before.bytes;
  const bool both_present = pair.present() && before.present();
  if (damaged && both_present && !previous_was_repeat_[side]) {
    const auto both = combine(before, pair);
    // A pair that passed parity is never changed.
    const auto allows = [&](const ReceivedPair& copy) { return !copy.good() || *both == copy.bytes; };
    if (both && allows(pair) && allows(before)) {
      mend(now, *both);
      if (!before.good() && waiting_.size() >= kFrameBack)
        mend(waiting_[waiting_.size() - kFrameBack], *both);
      repeat = true;
    }
  }
  previous_was_repeat_[side] =
      repeat && !previous_was_repeat_[side] && is_control(without_parity(now.bytes[0]));
}

/// The earliest field that a later pair may yet mend, or else the one after `index`.
std::int64_t Repairer::first_held_index(std::int64_t index) const {
  std::int64_t hold_from = index + 1;
  for (std::size_t each = 0; each < 2; ++each) {
    if (previous_[each].status == PairStatus::parity)
      hold_from = std::min(hold_from, previous_[each].index());
    if (packets_[each] && !packets_[each]->failures.empty())
      hold_from = std::min(hold_from, packets_[each]->failures[0].first);
  }
  return hold_from;
}

void Repairer::follow_packet(const ReceivedPair& pair, std::optional<Packet>& packet) {
  const int first = without_parity(best_value(pair, 0).value);
  if (is_xds_start(first)) {
    packet = Packet{0, pair.index(), {}};
  } else if (begins_code(first) && first != kXdsEnd) {
    packet.reset();
  }
  if (!packet) return;
  for (std::size_t byte = 0; byte < 2; ++byte) {
    if (odd_parity(pair.bytes[byte])) {
      packet->sum += without_parity(pair.bytes[byte]);
    } else {
      packet->failures.emplace_back(pair.index(), byte);
    }
  }
  if (first != kXdsEnd) return;
  if (!packet->failures.empty()) solve_checksum(*packet);
  packet.reset();
}

/// Tries every bit of each failed byte, and any value at all for one of them.
void Repairer::solve_checksum(const Packet& packet) {
  if (packet.failures.size() > kMostFailedBytes || packet.failures[0].first < waiting_[0].index()) return;
  std::vector<ReceivedPair*> pairs;
  for (const auto& failure : packet.failures)
    pairs.push_back(&waiting_[static_cast<std::size_t>(failure.first - waiting_[0].index())]);
  const std::size_t last = pairs.size() - 1;
  std::array<std::uint8_t, kMostFailedBytes> best{};
  // The best and the runner-up. Each three bits of `choice` say which bit of one byte to flip.
  std::array costs = {std::numeric_limits<int>::max(), std::numeric_limits<int>::max()};
  for (unsigned choice = 0; choice < 1U << (3 * last); ++choice) {
    std::array<std::uint8_t, kMostFailedBytes> values{};
    int sum = packet.sum;
    int cost = 0;
    for (std::size_t i = 0; i <= last; ++i) {
      const std::size_t byte = packet.failures[i].second;
      values[i] = i < last
                      ? static_cast<std::uint8_t>(pairs[i]->received[byte] ^ 1U << (choice >> (3 * i) & 7U))
                      : with_parity(-sum);
      sum += without_parity(values[i]);
      cost += cost_of(*pairs[i], byte, values[i]);
    }
    if (cost < costs[0]) best = values;
    costs = {std::min(cost, costs[0]), std::min(std::max(cost, costs[0]), costs[1])};
  }
  if (costs[0] > ReceivedPair::kClear + kCostPerFailedByte * static_cast<int>(last) ||
      costs[1] - costs[0] < kClearMargin)
    return;
  for (std::size_t i = 0; i <= last; ++i) {
    Bytes bytes = pairs[i]->bytes;
    bytes[packet.failures[i].second] = best[i];
    mend(*pairs[i], bytes);
  }
}

void Repairer::release(std::size_t keep) {
  for (; waiting_.size() > keep; waiting_.pop_front()) sink_(waiting_.front());
}

void Repairer::finish() { release(0); }

}  // namespace line21::decoder
