// The waveform in the top rows of digitised video.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::dsp {

struct PictureFormat {
  int width = 0;
  int height = 0;
  double rate = 0;          ///< Pictures a second.
  bool intra_only = false;  ///< No picture is coded from another, so equal ones were equal before coding.
  bool interlaced = false;
};

/// How many rows from the top are needed.
int rows_needed(int height, const CaptureOptions& options);

/// How many will do for a frame whose waveforms have stayed in place, the lowest on `row`.
int rows_needed_around(int row, int height);
/// Those of `rows` that have a waveform with good parity, at the usual scale for that `width`.
std::vector<int> rows_with_waveform(std::vector<std::uint16_t> samples, std::size_t width,
                                    std::vector<int> rows);

/// Whether the first three seconds have a waveform.
bool starts_with_waveform(PictureSource source, const PictureFormat& format);

std::unique_ptr<Capture> open_pictures(PictureSource source, const PictureFormat& format,
                                       const CaptureOptions& options);

}  // namespace line21::dsp
