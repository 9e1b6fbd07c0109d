// FM straight off a tape's heads or a disc's pickup.
#pragma once

#include "dsp/capture/continuous/continuous.h"
#include "dsp/samples/carriers.h"

namespace line21::dsp {

/// What the search for FM at one place came to.
struct FmSearch {
  std::unique_ptr<Capture> capture;
  bool has_lines = false;  ///< A carrier is modulated with something that repeats as video does.
};

/// Tries each of `humps` as the video's carrier. Throws `NoVideo` if the video has 625 lines.
FmSearch open_fm(const Place& place, const std::shared_ptr<SampleSource>& samples,
                 const std::vector<Hump>& humps, const CaptureOptions& options);

}  // namespace line21::dsp
