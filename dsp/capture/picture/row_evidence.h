// What a run of pictures shows of their rows: which have a waveform, at what scale, and which merely copy
// another.
#pragma once

#include "dsp/capture/picture/pictures.h"

namespace line21::dsp {

/// A waveform this much weaker than its neighbour is that one's ringing.
constexpr float kFaintShare = 0.2F;
/// Scales that differ by less are the same to the slicer, which follows a clock that is a little out.
constexpr double kSameScaleShare = 0.01;

struct RowScore {
  int row = 0;
  double misfit = 0;  ///< Its mean noise, with penalties for being often missing or weak.
  double swing = 0;
  double period = 1;
};

/// Those of `rows` that have a waveform with good parity in the first picture or in most, the cleanest first.
std::vector<RowScore> score_rows(Pictures& pictures, const std::vector<int>& rows);

/// How many bits the width holds, by a run-in on one of the first `rows` rows of picture `index` and of those
/// after it.
std::optional<double> find_scale(Pictures& pictures, std::size_t index, int rows);

/// Above 0 if two rows carry different data, below if the one copies the other, and 0 if both are idle.
int compare_data(Pictures& pictures, int one, int other);
/// Whether two idle rows have noise of their own, as two fields do. Nothing if they have no noise.
std::optional<bool> independent_noise(Pictures& pictures, int one, int other);

/// Above 0 if the row has field 2's commands or XDS, below if field 1's commands.
int field_hint(std::uint16_t data);
/// Whether the row has doubled commands, as captions do and other services do not.
bool has_caption_syntax(Pictures& pictures, int row);

/// Heavy smear can leave the other field no row of its own. It then shows when `clean` is taken off one
/// within `reach`.
std::optional<Unmixing> find_unmixing(Pictures& pictures, int clean, int reach);

}  // namespace line21::dsp
