// Dumps of whole lines, as V4L2 drivers and other tools store them, and how they are laid out.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {

/// In samples: over two whole lines at the highest rate.
constexpr int kLongestRow = 16384;
/// A rate that was measured on run-ins is taken for a usual one within this share of it.
constexpr double kRunInRateTolerance = 0.005;

/// How the lines of a dump's rows are known.
enum class LayoutBasis : std::uint8_t {
  stated,
  card,       ///< A known card's layout fits.
  waveforms,  ///< None does, and the first waveform of each frame is taken for line 21.
  toss_up     ///< As that, and the data hardly shows whether a frame has one waveform or two.
};

struct DumpGeometry {
  std::string card;
  double rate_hz = 0;
  int line_length = 0;
  int line_offset = 0;         ///< Samples from 0H to a row's first.
  std::vector<int> lines;      ///< Each frame's rows, in the order stored.
  bool frame_counter = false;  ///< The driver may put one in each frame's last four bytes.
  bool found = false;          ///< Worked out from the data, at least in part.
  bool rate_found = false;
  LayoutBasis basis = LayoutBasis::stated;
  std::vector<std::size_t>
      unsettled_rows{};       ///< Those with waveforms, if their data may yet overrule the card.
  std::int64_t earliest = 0;  ///< A pipe no longer has the samples before this one.

  [[nodiscard]] std::int64_t frame_samples() const { return std::ssize(lines) * line_length; }
};

/// The defaults of the V4L2 drivers.
const std::vector<DumpGeometry>& cards();

/// What `options` state, through a card and on their own. Unknown members are zero or empty.
DumpGeometry stated_geometry(const CaptureOptions& options);

struct RowTally {
  double score = 0;  ///< The share of frames with data in its place, less that with data out of place.
  Moments period;    ///< A bit's length over that at the geometry's rate.
  Moments start;     ///< In bits along the row.
  std::vector<std::optional<std::uint16_t>> data;  ///< Of each row.
};

/// Nothing unless the `row` probably has the waveform.
std::optional<Fit> slice_row(Samples row, double rate_hz);

/// Slices every row of so many `frames` from sample `first`, as `geometry` would cut them.
RowTally tally_rows(SampleSource& samples, const DumpGeometry& geometry, std::int64_t first,
                    std::size_t frames);
/// Enough to judge a geometry by. Frames of two rows are small, so more cost little.
inline std::size_t scored_frames(const DumpGeometry& geometry) { return geometry.lines.size() > 2 ? 8 : 48; }

/// The card under whose geometry the frames near sample `first` have captions on lines 21 and 284 alone.
std::optional<DumpGeometry> find_card(SampleSource& samples, std::int64_t first);

/// Whether the samples from `first` have more waveforms than video with lines of that length can.
bool has_too_many_waveforms(SampleSource& samples, std::int64_t first, double line_samples);

/// A card's geometry, or failing that any, from the waveforms near sample `first`. Only a `thorough` search
/// finds those that are too weak to show by their run-ins.
std::optional<DumpGeometry> find_geometry(const Container& container, std::int64_t first, bool thorough);

/// Fills in the row length and rate from the data near sample `first`. `geometry.lines` must be known.
std::optional<DumpGeometry> complete_geometry(SampleSource& samples, DumpGeometry geometry,
                                              std::int64_t first);

std::unique_ptr<Capture> open_dump(const Container& container, const DumpGeometry& geometry,
                                   const FieldRequest& request);

}  // namespace line21::dsp
