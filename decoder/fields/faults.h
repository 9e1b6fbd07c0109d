// Faults in the sequence of fields, other than their order.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "decoder/fields/repeats.h"
#include "dsp/pair.h"

namespace line21::decoder {

struct Fault {
  enum Kind : std::uint8_t { kRepeatedField, kDroppedField, kBrokenSync, kLineMoved, kSignalLost, kKinds };
  Kind kind = kSignalLost;
  int field = 1;
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  int line = 0;  ///< For `kLineMoved`.
};
constexpr std::array<std::string_view, Fault::kKinds> kFaultNames = {
    "repeated_field", "dropped_field", "sync_break", "line_moved", "signal_lost"};

class FaultFinder {
 public:
  /// More are only counted, so that endless input takes bounded memory.
  static constexpr std::size_t kListed = 2000;

  void push(const ReceivedPair& pair);
  void finish();

  /// The first `kListed`, in time order once finished.
  [[nodiscard]] const std::vector<Fault>& faults() const { return faults_; }
  /// How many runs of fields had each kind.
  [[nodiscard]] const std::array<std::int64_t, Fault::kKinds>& counts() const { return counts_; }

 private:
  struct Side {
    bool seen = false;
    unsigned open = 0;  ///< A bit for each kind that has a run in `runs`.
    std::array<Fault, Fault::kKinds> runs;
  };
  void close(Side& side, unsigned kinds);

  std::array<Side, 2> sides_;
  RepeatFinder repeats_;
  std::vector<Fault> faults_;
  std::array<std::int64_t, Fault::kKinds> counts_{};
  bool in_break_ = false;
};

}  // namespace line21::decoder
