// How often each symbol has followed each context, in a hash table of fixed size: an n-gram model with
// interpolated Kneser-Ney smoothing.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace line21::decoder {

/// Contexts of one prediction, as hashes, from the shortest to the longest.
using Contexts = std::span<const std::uint64_t>;

class Counts {
 public:
  /// What is known of some contexts, looked up once for all the symbols that may follow.
  struct Prediction {
    static constexpr std::size_t kMostContexts = 6;
    struct Level {
      std::uint64_t context;
      float each;    ///< The probability that one count gives,
      float escape;  ///< and that left for the shorter contexts.
    };
    std::array<Level, kMostContexts> levels;
    std::size_t known = 0;
  };

  [[nodiscard]] Prediction predict(Contexts contexts) const;
  /// Kneser and Ney's interpolation, backing off to `base`.
  [[nodiscard]] float probability(const Prediction& prediction, unsigned symbol, float base) const;
  void learn(Contexts contexts, unsigned symbol);

 private:
  struct Entry {
    std::uint32_t check = 0;
    std::uint16_t count = 0;
    std::uint16_t distinct = 0;  ///< For a context, the symbols seen after it.
  };
  /// Holds an hour of speech. After that the rarest entries give way.
  static constexpr std::size_t kEntries = 1 << 19;

  [[nodiscard]] Entry find(std::uint64_t key) const;
  Entry& claim(std::uint64_t key);

  std::vector<Entry> entries_ = std::vector<Entry>(kEntries);
};

}  // namespace line21::decoder
