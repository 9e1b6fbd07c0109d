#include "decoder/infer/counts.h"

#include <algorithm>
#include <cassert>

#include "decoder/hash.h"

namespace line21::decoder {
namespace {

/// Taken from each count and given to the unseen, and the weight of the shorter context in a new one.
constexpr float kDiscount = 0.75F;
constexpr float kConcentration = 0.7F;
/// Counting stops here, short of overflowing 16 bits.
constexpr std::uint16_t kFullCount = 60'000;

/// Apart from the key of any longer context.
std::uint64_t key_of(std::uint64_t context, unsigned symbol) { return mixed(~context, symbol); }
std::uint32_t check_of(std::uint64_t key) { return static_cast<std::uint32_t>(key >> 32U) | 1U; }

}  // namespace

/// The table is two-way set-associative: a key lies in one of two neighbours, and a new one evicts the rarer.
Counts::Entry Counts::find(std::uint64_t key) const {
  for (const std::size_t place : {key % kEntries, key % kEntries ^ 1U}) {
    if (entries_[place].check == check_of(key)) return entries_[place];
  }
  return {};
}

Counts::Entry& Counts::claim(std::uint64_t key) {
  Entry& one = entries_[key % kEntries];
  Entry& other = entries_[key % kEntries ^ 1U];
  if (one.check == check_of(key)) return one;
  if (other.check == check_of(key)) return other;
  return (one.count <= other.count ? one : other) = Entry{check_of(key)};
}

Counts::Prediction Counts::predict(Contexts contexts) const {
  assert(contexts.size() <= Prediction::kMostContexts);  // The model's lists are of fixed length.
  Prediction prediction;
  for (const std::uint64_t context : contexts) {
    const Entry entry = find(context);
    if (entry.count == 0) break;
    const float each = 1 / (static_cast<float>(entry.count) + kConcentration);
    prediction.levels[prediction.known++] = {
        context, each, each * (kConcentration + kDiscount * static_cast<float>(entry.distinct))};
  }
  return prediction;
}

float Counts::probability(const Prediction& prediction, unsigned symbol, float base) const {
  bool seen = true;  // What a context has not seen, no longer one has.
  for (const auto& level : std::span(prediction.levels).first(prediction.known)) {
    const int count = seen ? find(key_of(level.context, symbol)).count : 0;
    seen = count > 0;
    base = base * level.escape + (seen ? (static_cast<float>(count) - kDiscount) * level.each : 0);
  }
  return std::min(base, 1.0F);
}

void Counts::learn(Contexts contexts, unsigned symbol) {
  // A shorter context hears of the symbol only when the longer had not seen it.
  for (std::size_t order = contexts.size(); order-- > 0;) {
    const std::uint64_t context = contexts[order];
    if (find(context).count >= kFullCount && find(key_of(context, symbol)).count > 0) return;
    const bool is_new = claim(key_of(context, symbol)).count++ == 0;
    Entry& total = claim(context);
    total.count = std::min<std::uint16_t>(total.count + 1, kFullCount);
    if (!is_new) return;
    ++total.distinct;
  }
}

}  // namespace line21::decoder
