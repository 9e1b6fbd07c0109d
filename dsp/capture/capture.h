// A capture of any kind, opened and ready to give its fields.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "dsp/demod/fm.h"
#include "dsp/echo.h"
#include "dsp/field.h"
#include "dsp/pair.h"
#include "dsp/samples/container.h"

namespace line21::dsp {

/// What the user says of the input. Whatever is left out is worked out from the file.
struct CaptureOptions {
  std::optional<double> rate_hz;
  std::optional<SampleType> sample_type;
  std::vector<int> lines;
  std::optional<int> line_length;
  std::optional<int> line_offset;
  std::string card;
  bool dump = false;      ///< It is a dump of lines, even if nothing above says so.
  std::vector<int> rows;  ///< Of a video file: line 21's, and perhaps line 284's.
  FieldRequest request;
  const Medium* medium = nullptr;  ///< Of FM.
  const StopFlag* stop = nullptr;

  [[nodiscard]] bool is_dump() const { return dump || !lines.empty() || !card.empty(); }
};

struct Timecode {
  std::int64_t frame = 0;
  bool drop_frame = true;
};

struct FmInfo {
  const Medium* medium = nullptr;
  Carriers carriers;
  double cnr_db = 0;            ///< The carrier at blanking over the noise in 4.2 MHz.
  Band band;                    ///< That line 21 was read through.
  std::vector<float> spectrum;  ///< Up to half the sample rate.
};

struct CaptureInfo {
  std::string kind;
  std::string sample_format;
  double sample_rate_hz = 0;
  int decimation = 1;  ///< Stored samples to each of a field's.
  /// False if the rate was taken from the signal, or the samples were locked to it.
  bool rate_independent = false;
  std::string rate_source;
  bool inverted = false;
  bool continuous = false;  ///< Lines include their sync pulses, and origins are at 0H.
  bool rows_found = false;  ///< In a picture, some row had the waveform or was named.
  std::optional<double> sync_tip_level;
  std::optional<double> blanking_level;
  std::optional<double> bandwidth_hz;    ///< Where line21's own demodulator limits it.
  double frame_seconds = kFrameSeconds;  ///< As a player of the file shows it.
  std::optional<Timecode> timecode;      ///< Of frame 0.
  std::optional<FmInfo> fm;
  std::vector<Echo> echoes;
  std::vector<std::string> details;
  Notices notices;
};

/// Some of a capture's fields, which any thread may read, as that needs nothing of the capture.
struct FieldBlock {
  std::function<void(FieldBatch&)> add_to;
  std::int64_t last_index = 0;
};

class Capture {
 public:
  Capture() = default;
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  virtual ~Capture() = default;

  /// Gives every field in turn, with no index left out.
  virtual bool next(Field& field) = 0;
  /// Hands over the next few fields, if they can be read apart. `next` then goes on after them.
  virtual std::optional<FieldBlock> delegate() { return std::nullopt; }
  /// Complete only once `next` has returned false.
  [[nodiscard]] virtual CaptureInfo info() const = 0;
  /// For inputs whose bytes another program reads. Any thread may ask.
  [[nodiscard]] virtual std::optional<double> progress() const { return std::nullopt; }
};

/// Finds what the samples hold: a dump of lines, or continuous video.
std::unique_ptr<Capture> open_samples(Container container, const CaptureOptions& options);

}  // namespace line21::dsp
