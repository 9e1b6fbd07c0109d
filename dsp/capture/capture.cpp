// Chooses the reader for a run of samples.

#include "dsp/capture/capture.h"

#include <algorithm>

#include "dsp/capture/continuous/composite.h"
#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/samples/format_guess.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

/// Looks through a dump until some frames show what `stated` lacks.
DumpGeometry search_for_geometry(const Container& container, const DumpGeometry& stated) {
  // The step grows with the distance come, so a long blank leader costs few probes.
  constexpr std::int64_t kShortestStepSamples = 1 << 19;
  constexpr std::int64_t kLongestStepBytes = 8 << 20;  // Well within what a pipe remembers.
  constexpr std::int64_t kStepsPerDistance = 16;
  constexpr int kThoroughEvery = 16;  // A thorough probe slices every row for every card.
  constexpr std::size_t kExcerptSamples = 1 << 15;
  const std::int64_t longest_step = kLongestStepBytes / static_cast<std::int64_t>(container.stored_bytes);
  int probes = 0;
  for (std::int64_t at = 0; container.samples->read(at, 1).size() > 0;
       at += std::clamp(at / kStepsPerDistance, kShortestStepSamples, longest_step), ++probes) {
    const bool thorough = probes < 2 || probes % kThoroughEvery == 0;
    auto geometry = stated.lines.empty() ? find_geometry(container, at, thorough)
                                         : complete_geometry(*container.samples, stated, at);
    if (!geometry) continue;
    if (container.live) geometry->earliest = std::max<std::int64_t>(0, at - longest_step);
    return *geometry;
  }
  throw NoVideo(
      Problem(stated.lines.empty() ? ProblemCode::dump_layout_unseen : ProblemCode::dump_rows_unseen),
      container.live ? std::vector<float>() : to_floats(container.samples->read(0, kExcerptSamples)));
}

std::unique_ptr<Capture> open_lines(Container container, const CaptureOptions& options) {
  if (container.iq || container.channels > 1) throw Problem(ProblemCode::dump_of_iq);
  container = settle_format(container, 0, Reach::whole);
  DumpGeometry geometry = stated_geometry(options);
  if (geometry.rate_hz == 0 && !container.audio_rate) geometry.rate_hz = container.rate_hz.value_or(0);
  if (geometry.lines.empty() || geometry.rate_hz == 0 || geometry.line_length == 0)
    geometry = search_for_geometry(container, geometry);
  return open_dump(container, geometry, options.request);
}

}  // namespace

std::unique_ptr<Capture> open_samples(Container container, const CaptureOptions& options) {
  if (options.sample_type && options.sample_type->iq && container.channels == 2) {
    container.iq = true;
    container.channels = 1;
  }
  if (options.rate_hz) {
    container.rate_hz = options.rate_hz;
    container.rate_source = "given";
    container.audio_rate = false;
  }
  if (container.rate_hz && !container.audio_rate) require_usable_rate(*container.rate_hz);
  return options.is_dump() ? open_lines(std::move(container), options) : open_composite(container, options);
}

}  // namespace line21::dsp
