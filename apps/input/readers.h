// The readers behind the table of input kinds.
#pragma once

#include "apps/input/kinds.h"
#include "decoder/formats/reader.h"

namespace line21::app {

/// Runs `capture` through the slicer.
std::unique_ptr<Input> slice_capture(const Source& source, std::unique_ptr<dsp::Capture> capture);

/// Finds what the samples hold, and slices it.
std::unique_ptr<Input> open_container(const Source& source, dsp::Container container);

/// A file that already holds byte pairs.
struct PairFormat {
  const char* title;
  std::function<std::unique_ptr<decoder::PairReader>(decoder::PairSink)> make_reader;
  bool gated = true;
  std::int64_t hold_frames = 0;
};
std::unique_ptr<Input> read_pair_file(const Source& source, const PairFormat& format);

/// Pairs that a program hands over.
std::unique_ptr<Input> take_pairs(const NamedInput& input);

std::unique_ptr<Input> open_video_file(const Source& source);

/// Reads from a SMPTE 333M caption server, in the place of a video encoder.
std::unique_ptr<Input> open_caption_server(const Source& source);

}  // namespace line21::app
