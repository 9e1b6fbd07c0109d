// Follows sync into a field that comes steadily after the last, from line 21 or the lines around it, and the
// end of the broad pulses. It reads a third of what `read_vertical_sync` does or less, and gives nothing if
// in any doubt.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "dsp/ntsc.h"
#include "dsp/sync/vertical.h"

namespace line21::dsp {

/// How far horizontal sync may be from where the last field puts it. A VCR's drum and its two heads move a
/// field by half of this. At 32 us it could be the other field.
constexpr double kPhaseReachUs = 20;

/// Whether `line` plainly begins with the run-in and start bits, about where Table 2 has them. `depth` is
/// that of sync.
bool shows_waveform(const Window& window, const FieldTiming& timing, float depth, int line = kCaptionLine);

class SyncFollower {
 public:
  struct Followed {
    /// Coasted if the broad pulses do not show, and the waveform on line 21 stands in for them.
    FieldTiming timing;
    bool alone = false;  ///< Line 21 was read without its neighbours, which had no waveform when last seen.
  };

  /// Takes the levels of a field whose vertical interval was read, and which `window` holds.
  void calibrate(const Window& window, const FieldSync& sync);
  /// Leaves `window` holding the lines that it read. `scratch` is a copy of it, so that their levels compare.
  std::optional<Followed> follow(Window& window, Window& scratch, const FieldTiming& due);

 private:
  /// Whether line 21 showed the waveform, and its neighbours too.
  enum class Seen : std::uint8_t { none, line_21_alone, several };

  Seen& seen_on(Parity parity) { return seen_[static_cast<std::size_t>(parity)]; }
  [[nodiscard]] Seen lines_with_waveform(const Window& window, const FieldTiming& timing) const;
  [[nodiscard]] bool ends_broad_pulses(const Window& window, const FieldTiming& timing, float tip) const;

  std::array<Seen, 2> seen_{};  ///< In the last field of each parity that had all its lines read.
  // As `calibrate` last found them.
  float depth_ = 0;
  float tip_ = 0;
  float step_ = 0;  ///< The rise in level at the end of the broad pulses.
  bool quiet_ = false;
};

}  // namespace line21::dsp
