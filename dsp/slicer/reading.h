// One line read in one way: by itself, or with a track. Nothing here has any state.
#pragma once

#include <variant>

#include "dsp/pair.h"
#include "dsp/slicer/track.h"

namespace line21::dsp {

enum class Grade : std::uint8_t {
  blank,   ///< There is plainly nothing to find.
  misfit,  ///< Damaged, unlike the track's lines, or not the waveform at all.
  weak,    ///< It fits as well as can be expected, but noise may have turned a bit.
  sure,    ///< Later lines cannot improve on it.
};

struct Reading {
  std::variant<std::monostate, QuickFit, Fit> fit{};
  Grade grade = Grade::misfit;
  LineOdds evidence = kUnread;
  int line = kCaptionLine;
  bool alone = false;     ///< Found by a search of the line, and not with a track.
  bool unproven = false;  ///< Data on a neighbouring line, not yet seen often enough to be believed.
  decltype(ReceivedPair::confidence) confidence{};

  [[nodiscard]] bool found() const { return fit.index() != 0 && !unproven; }
  [[nodiscard]] bool sure() const { return grade == Grade::sure; }
  /// Null for a quick fit, or none.
  [[nodiscard]] const Fit* full_fit() const { return std::get_if<Fit>(&fit); }
};

/// Searches line `number`, knowing nothing of it.
Reading read_alone(const Field& field, int number);

/// Finds nothing unless every bit is clear.
Reading read_quickly(const Field& field, int number, const Track& track);

/// The full fit. A line that the track does not explain is searched as well, and a clear one overrules it.
Reading read_with(const Field& field, int number, const Track& track);

}  // namespace line21::dsp
