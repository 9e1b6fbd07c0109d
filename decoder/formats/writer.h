// Output formats. A writer appends to a buffer and does no I/O.
#pragma once

#include <memory>

#include "decoder/field_decoder.h"
#include "dsp/notice.h"

namespace line21::decoder {

struct WriterSettings {
  Service service = Service::cc1;  ///< For subtitles; and for SCC, its field.
  bool drop_frame = true;
  double frame_seconds = kFrameSeconds;  ///< For subtitles, which follow the player's clock.
  std::string language = {};             ///< For TTML; if empty, XDS may give it.
  bool live = false;                     ///< Nothing may be held back for what comes later.
};

class Writer {
 public:
  Writer() = default;
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  virtual ~Writer() = default;

  /// Gets every field in turn.
  virtual void pair(const ReceivedPair& /*pair*/, const Routing& /*routing*/) {}
  virtual void event(const Event& /*event*/) {}
  virtual void finish() {}

  std::string out;           ///< The caller takes from this.
  bool has_content = false;  ///< More than a header and nulls.
  Notices notices;
};

struct OutputFormat {
  enum class Scope { service, field, everything };
  std::string_view name;  ///< Also its usual extension.
  Scope scope;
  bool keeps_bytes;  ///< It is made from the pairs, and not from the events.
  std::unique_ptr<Writer> (*make)(const WriterSettings&);
};
const std::vector<OutputFormat>& output_formats();
/// By name, or by another extension or name that it goes by.
const OutputFormat* find_output_format(std::string_view name);

std::unique_ptr<Writer> write_srt(const WriterSettings& settings);
std::unique_ptr<Writer> write_webvtt(const WriterSettings& settings);
std::unique_ptr<Writer> write_ttml(const WriterSettings& settings);
std::unique_ptr<Writer> write_transcript(const WriterSettings& settings);
std::unique_ptr<Writer> write_prose(const WriterSettings& settings);
std::unique_ptr<Writer> write_scc(const WriterSettings& settings);
std::unique_ptr<Writer> write_pairs_table(const WriterSettings& settings);
std::unique_ptr<Writer> write_listing(const WriterSettings& settings);
std::unique_ptr<Writer> write_jsonl(const WriterSettings& settings);
std::unique_ptr<Writer> write_dvd(const WriterSettings& settings);
std::unique_ptr<Writer> write_pes(const WriterSettings& settings);
std::unique_ptr<Writer> write_anc(const WriterSettings& settings);

/// Safe as text in HTML, XML and WebVTT. With `quotes`, also within an attribute.
std::string escape_markup(std::string_view text, bool quotes = false);
/// Red, green and blue, in hexadecimal.
std::string_view rgb_of(Colour colour);

}  // namespace line21::decoder
