// What is asked of line21: by a command, for an item of a batch, or in a call to the library.
#pragma once

#include "apps/input/kinds.h"
#include "decoder/decoder.h"
#include "decoder/fields/corrector.h"
#include "dsp/measure/table2.h"

namespace line21::app {

struct Decoding {
  decoder::DecoderSettings decoder;
  decoder::FieldPolicy fields = decoder::FieldPolicy::as_is;
  bool repair = false;
  bool infer = false;  ///< Implies `repair`.
};

/// What to do besides decoding. None of it changes a pair.
struct Analyses {
  std::optional<dsp::Profile> table_2{};  ///< Measure the waveform against this column.
  bool lint = false;
  bool whole_blanking = false;  ///< Show the observer every line of the blanking interval, to draw.
  bool input_checksum = false;
};

struct Job {
  /// Several are captures of one programme, which are merged on the frames and the piece of the first.
  std::vector<NamedInput> inputs;
  Decoding decoding{};
  Analyses analyses{};
};

}  // namespace line21::app
