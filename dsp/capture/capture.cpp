// Chooses the reader for a run of samples.

#include "dsp/capture/capture.h"

#include <algorithm>

#include "dsp/capture/composite.h"
#include "dsp/capture/dump_geometry.h"
#include "dsp/samples/format_guess.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

/// Looks through a V4L2 dump until some frames show its geometry.
DumpGeometry search_for_card(const Container& container) {
  constexpr std::int64_t kStep = 8 << 20;
  for (std::int64_t at = 0; container.samples->read(at, 1).size() > 0;
       at += std::clamp<std::int64_t>(at, 1 << 19, kStep)) {
    if (const auto geometry = find_card(*container.samples, at)) return *geometry;
  }
  throw NoVideo(
      "no line 21 signal was found under any known card's layout; a PAL dump has none, and for another card "
      "give "
      "--lines, --line-length and --rate",
      false, container.live ? std::vector<float>() : to_floats(container.samples->read(0, 1 << 15)));
}

std::unique_ptr<Capture> open_lines(Container container, const CaptureOptions& options) {
  if (container.iq || container.channels > 1)
    throw std::runtime_error("a dump of lines has one real channel; leave out --lines and --card for IQ");
  container = settle_format(container, 0, Reach::whole);
  std::optional geometry = stated_geometry(options);
  if (geometry->lines.empty()) return open_dump(container, search_for_card(container), options.request);
  if (geometry->rate_hz == 0) geometry->rate_hz = container.rate_hz.value_or(0);
  if (geometry->rate_hz == 0 || geometry->line_length == 0)
    geometry = complete_geometry(*container.samples, *geometry);
  if (!geometry)
    throw NoVideo(
        "no line 21 signal in the first frames shows the dump's layout; give --line-length and --rate",
        false);
  return open_dump(container, *geometry, options.request);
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
