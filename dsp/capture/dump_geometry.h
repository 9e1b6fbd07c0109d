// Dumps of whole lines, as V4L2 drivers and other tools store them, and how they are laid out.
#pragma once

#include "dsp/samples/container.h"

namespace line21::dsp {

constexpr int kLongestRow = 16384;

struct DumpGeometry {
  std::string card;
  double rate_hz = 0;
  int line_length = 0;
  int line_offset = 0;         ///< Samples from 0H to a row's first.
  std::vector<int> lines;      ///< Each frame's rows, in the order stored.
  bool frame_counter = false;  ///< The driver may put one in each frame's last four bytes.
  bool found = false;          ///< Worked out from the data, at least in part.
  bool rate_found = false;
};

const std::vector<DumpGeometry>& cards();

/// What `options` state, through a card and on their own. Unknown members are zero or empty.
DumpGeometry stated_geometry(const CaptureOptions& options);

/// The card under whose geometry the frames near sample `first` have captions on lines 21 and 284 alone.
std::optional<DumpGeometry> find_card(SampleSource& samples, std::int64_t first);

/// Fills in the row length and rate from the data. `geometry.lines` must be known.
std::optional<DumpGeometry> complete_geometry(SampleSource& samples, DumpGeometry geometry);

std::unique_ptr<Capture> open_dump(const Container& container, const DumpGeometry& geometry,
                                   const FieldRequest& request);

}  // namespace line21::dsp
