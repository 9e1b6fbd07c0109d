// FM straight off a tape's heads or a disc's pickup.
#pragma once

#include "dsp/capture/continuous/video_signal.h"
#include "dsp/samples/carriers.h"

namespace line21::dsp {

/// What the search for FM at one place came to.
struct FmSearch {
  std::optional<Signal> signal;
  bool has_lines = false;  ///< A carrier is modulated with something that repeats as video does.
};

/// When FM is tried at the rate that the container states, besides those that its lines give.
enum class TryStatedRate : std::uint8_t { always, if_lines_show };

/// Tries each of `humps` as the video's carrier.
/// `medium` is the one that the user named, or null. Throws `NoVideo` if the video has 625 lines.
FmSearch find_fm(const SearchPoint& point, const std::shared_ptr<SampleSource>& samples,
                 const std::vector<Hump>& humps, const Medium* medium, TryStatedRate try_stated_rate);

}  // namespace line21::dsp
