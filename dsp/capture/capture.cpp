// Chooses the reader for a capture.

#include "dsp/capture/capture.h"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <set>

#include "dsp/capture/composite.h"
#include "dsp/capture/dump_geometry.h"
#include "dsp/capture/tbc.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

bool has_video_signature(std::string_view head) {
  const auto at = [&](std::size_t offset, std::string_view text) {
    return head.size() > offset && head.substr(offset).starts_with(text);
  };
  // Flat video can be full of the sync byte, which a transport stream's next byte never repeats.
  const bool transport_stream = at(0, "G") && at(188, "G") && at(376, "G") && at(564, "G") &&
                                (at(1, "@") || at(2, std::string_view("\0", 1))) && !at(3, "G") &&
                                (head[3] & 0xC0) == 0;
  return at(0, "\x1A\x45\xDF\xA3") || at(4, "ftyp") || at(4, "moov") || at(4, "mdat") ||
         (at(0, "RIFF") && at(8, "AVI ")) || at(0, std::string_view("\0\0\1\xBA", 4)) ||
         at(0, std::string_view("\0\0\1\xB3", 4)) || at(0, "\x06\x0E\x2B\x34") || at(0, "YUV4MPEG2") ||
         at(0, "nut/multimedia") || transport_stream;
}

std::optional<SampleType> type_from_name(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == "r8" || extension == "vbi") return SampleType{SampleFormat::u8};
  if (extension == "r16") return SampleType{SampleFormat::u16};
  if (extension == "cfile") return SampleType{SampleFormat::f32, true};
  return parse_sample_type(extension);
}

Container open_container(const std::string& kind, const std::string& path,
                         const std::shared_ptr<ByteSource>& bytes, const CaptureOptions& options) {
  if (kind == "wav") return open_wav(bytes);
  if (kind == "flac") return open_flac(bytes);
  if (kind == "sigmf") return open_sigmf(path, bytes, options.stop);
  if (kind == "composite" && !options.sample_type) return open_cvbs(path, bytes);
  if (options.sample_type) return open_raw(bytes, options.sample_type);
  return open_raw(bytes, kind == "vbi" || !options.card.empty() ? SampleType() : type_from_name(path));
}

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
  if (container.untyped) {
    const Container typed = open_raw(container.untyped, SampleType{guess_dump_format(container)});
    container.samples = typed.samples;
    container.sample_format = typed.sample_format;
    container.stored_bytes = typed.stored_bytes;
  }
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

std::string extension_of(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension.empty() ? extension : extension.substr(1);
}

std::string capture_kind(const std::string& path, ByteSource& bytes) {
  static const std::set<std::string> video = {"mkv",  "mov", "avi", "mp4",  "m4v", "mxf",  "ts",
                                              "m2ts", "mts", "mpg", "mpeg", "m2v", "vob",  "dv",
                                              "webm", "nut", "y4m", "wmv",  "flv", "h264", "wtv"};
  static const std::set<std::string> sound = {"mp3", "m4a", "aac", "ac3", "opus", "aiff", "aif", "wma"};
  std::string extension = extension_of(path);
  const std::string head = bytes.text(0, 600);
  if (head.starts_with("fLaC")) return "flac";
  if (head.starts_with("riff") || (head.size() > 12 && head.compare(8, 4, "WAVE") == 0)) return "wav";
  const bool ogg = head.starts_with("OggS");
  if (extension == "lds" || extension == "ldf" || extension == "r30" ||
      (ogg && head.find("\x7F"
                        "FLAC") == 28))
    throw NoVideo(kFmMessage, true);
  if (sound.contains(extension) || (ogg && extension != "ogv") || head.starts_with("ID3\x03") ||
      head.starts_with("ID3\x04"))
    throw NoVideo(kSoundMessage, true);
  if (head.starts_with("\xFD"
                       "7zXZ") ||
      head.starts_with("\x1F\x8B\x08") || head.starts_with("\x28\xB5\x2F\xFD")) {
    throw std::runtime_error(
        "this file is compressed; unpack it, or pipe it in, as in: xz -dc FILE | line21 decode -");
  }
  if (extension == "tbc" || extension == "vbi" || extension == "wav" || extension == "flac") return extension;
  if (extension == "composite") return "composite";
  if (extension.starts_with("sigmf")) return "sigmf";
  return video.contains(extension) || (!type_from_name(path) && has_video_signature(head)) ? "video" : "raw";
}

std::unique_ptr<Capture> open_capture(const std::string& path, const std::shared_ptr<ByteSource>& bytes,
                                      const CaptureOptions& options) {
  const std::string kind = options.kind.empty() ? capture_kind(path, *bytes) : options.kind;
  const bool dump = kind == "vbi" || !options.lines.empty() || !options.card.empty();
  if (!dump && (options.line_length || options.line_offset)) {
    throw std::runtime_error(
        "--line-length and --line-offset describe a dump of lines; add --lines, such as --lines 21,284");
  }
  if (kind == "tbc" && !dump) return open_tbc(path, bytes, options.request);

  Container container = open_container(kind, path, bytes, options);
  container.live = bytes->live();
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
  return dump ? open_lines(std::move(container), options) : open_composite(container, options);
}

}  // namespace line21::dsp
