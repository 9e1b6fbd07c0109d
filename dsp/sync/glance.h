// Short cuts for a field that follows steadily on the last. They read at most a third of what `examine` does,
// and give nothing if in any doubt.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "dsp/sync/vertical.h"

namespace line21::dsp {

class Glancer {
 public:
  struct Leave {
    /// Vertical sync was found where it was due both before this field and after, and all between were on
    /// time.
    bool vouched = false;
    /// If so, line 21 may be read without its neighbours.
    bool alone = false;
  };

  /// `window` holds the field.
  void note_examined(const Window& window, const FieldSync& sync);
  /// Finds the field whose broad pulses are `due`, and leaves `window` holding its lines. `probe` is for
  /// scratch.
  std::optional<FieldSync> look(Window& window, Window& probe, double due, bool second, Leave leave);

 private:
  /// Whether line 21 showed the waveform, and its neighbours too.
  enum class Seen : std::uint8_t { none, line_21_alone, several };

  static Seen survey(const Window& window, const FieldSync& sync);
  bool ends_broad_pulses(Window& window, const FieldSync& sync);

  FieldSync examined_;
  std::array<Seen, 2> seen_{};  ///< In the last field of each kind that had all its lines read.
  bool proven_ = false;         ///< The last field's lines were shown to have their right numbers.
  float contrast_ = 0;          ///< The last step at the end of the broad pulses, in sync depths.
};

}  // namespace line21::dsp
