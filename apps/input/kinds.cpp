#include "apps/input/kinds.h"

#include <algorithm>
#include <cassert>
#include <filesystem>

#include "apps/input/parts.h"
#include "apps/input/readers.h"
#include "apps/input/signatures.h"
#include "dsp/capture/tbc/tbc.h"
#include "dsp/samples/flac_header.h"

namespace line21::app {
namespace {

using Opened = std::unique_ptr<Input>;

/// A caption file ends with its last code, so what that leaves on the screen is held for three seconds.
constexpr std::int64_t kLastCaptionFrames = 90;

dsp::Container raw_samples(const Source& source) {
  const dsp::CaptureOptions& stated = source.options.capture;
  std::optional<dsp::SampleType> type = stated.sample_type;
  if (!type && (stated.dump || !stated.card.empty())) type = dsp::SampleType();
  return type ? dsp::open_raw(source.bytes, type) : dsp::open_named(source.bytes, source.path);
}

Opened open_raw(const Source& source) { return open_container(source, raw_samples(source)); }

/// A name that the samples belie gives way. A pipe cannot be read again, and `--from` is meant as it stands.
bool may_be_misnamed(const Source& source) { return !source.bytes->live() && source.options.kind.empty(); }

/// As if the file had no telling name; nothing if it then has no video either.
Opened try_raw(const Source& source, const Notices& notices = {}) {
  dsp::Container container = raw_samples(source);
  append(container.notices, notices);
  try {
    return open_container(source, std::move(container));
  } catch (const dsp::NoVideo&) {
    return nullptr;
  }
}

Opened open_vbi(const Source& source) {
  Source dump = source;
  dump.options.capture.dump = true;
  try {
    return open_raw(dump);
  } catch (const dsp::NoVideo&) {
    if (Opened other =
            may_be_misnamed(source) && !source.options.capture.is_dump() ? try_raw(source) : nullptr)
      return other;
    throw;
  }
}

dsp::Container wav_samples(const Source& source) { return dsp::open_wav(source.bytes); }
dsp::Container flac_samples(const Source& source) { return dsp::open_flac(source.bytes); }
dsp::Container sigmf_samples(const Source& source) {
  return dsp::open_sigmf(source.path, source.bytes, source.options.capture.stop);
}

dsp::Container cvbs_samples(const Source& source) { return dsp::open_cvbs(source.path, source.bytes); }

Opened open_wav(const Source& source) { return open_container(source, wav_samples(source)); }
Opened open_flac(const Source& source) { return open_container(source, flac_samples(source)); }
Opened open_sigmf(const Source& source) { return open_container(source, sigmf_samples(source)); }

Opened open_cvbs(const Source& source) {
  if (source.options.capture.sample_type) return open_raw(source);
  return open_container(source, cvbs_samples(source));
}

Opened open_tbc(const Source& source) {
  if (source.options.capture.is_dump()) return open_raw(source);
  dsp::TbcMetadata metadata = source.path == "-" ? dsp::TbcMetadata() : dsp::read_tbc_metadata(source.path);
  if (may_be_misnamed(source) && !dsp::is_laid_out_as_tbc(*source.bytes, metadata)) {
    const Notices unused = {Notice::because(NoticeCode::metadata_unreadable,
                                            Problem(ProblemCode::tbc_unlike_metadata, {metadata.source}))};
    if (Opened other = try_raw(source, metadata.source.empty() ? Notices() : unused)) return other;
  }
  return slice_capture(source,
                       dsp::open_tbc(source.bytes, std::move(metadata), source.options.capture.request));
}

Opened open_scc(const Source& source) {
  const std::string name = lower_case(std::filesystem::path(source.path).filename().string());
  const bool named_second = name.ends_with(".sc2") || name.find(".field2.") != std::string::npos;
  const int field = source.options.scc_field == 0 && named_second ? 2 : source.options.scc_field;
  return read_pair_file(source,
                        {"SCC file", std::bind_front(decoder::read_scc, field), false, kLastCaptionFrames});
}

Opened open_carriage(const Source& source, const char* title, std::string_view format) {
  return read_pair_file(source, {title, std::bind_front(decoder::read_carriage, format)});
}

Opened refuse_subtitles(const Source& /*source*/) { throw Problem(ProblemCode::is_subtitles); }

Opened refuse_prose(const Source& /*source*/) { throw Problem(ProblemCode::is_prose); }

Opened refuse_compressed(const Source& /*source*/) { throw Problem(ProblemCode::is_compressed); }

Opened refuse_sound(const Source& /*source*/) { throw dsp::NoVideo(Problem(ProblemCode::is_sound)); }

/// An option that would be passed over in silence is refused.
void require_options_fit(const InputKind& kind, const dsp::CaptureOptions& stated) {
  if (!kind.is_capture || kind.open == open_video_file) return;
  if (!stated.rows.empty()) throw Problem(ProblemCode::rows_without_video);
  const bool is_dump = kind.open == open_vbi || stated.is_dump();
  if (!is_dump && (stated.line_length || stated.line_offset))
    throw Problem(ProblemCode::row_layout_without_lines);
}

/// The captures that `path` may be the metadata of, whether or not they exist.
std::vector<std::string> captures_described_by(const std::string& path) {
  namespace fs = std::filesystem;
  const std::string extension = dsp::extension_of(path);
  const fs::path stem = fs::path(path).replace_extension();
  if (extension == "meta") return {stem.string() + ".cvbs", stem.string() + ".composite"};
  if ((extension != "json" && extension != "db") || dsp::extension_of(stem) != "tbc") return {};
  return {stem, stem.string() + "y", fs::path(stem).replace_extension(".ytbc")};
}

const InputKind& kind_named(std::string_view name) {
  const auto kind = std::ranges::find(input_kinds(), name, &InputKind::name);
  assert(kind != input_kinds().end());  // Front ends take only the names in the table.
  return *kind;
}

Source open_source(const NamedInput& input) {
  const InputOptions& options = input.options;
  const bool on_disk = !input.bytes;
  const bool leads_on = on_disk && options.kind.empty();
  const std::string path = leads_on ? capture_of(input.path) : input.path;
  Source source{path, on_disk ? dsp::open_bytes(path, options.capture.stop) : input.bytes, options, on_disk};
  if (const auto missing = captures_described_by(path); leads_on && !missing.empty())
    throw Problem(ProblemCode::is_only_metadata, {missing[0]});
  source.options.capture.request.first_frame =
      std::max<std::int64_t>(0, options.piece.first_frame() - Piece::kLeadFrames);
  return source;
}

std::vector<Source> with_later_parts(Source first, const NamedInput& input) {
  std::vector<Source> files = {std::move(first)};
  for (const LaterPart& part : input.later_parts) {
    try {
      files.push_back(open_source({part.path, input.options, part.bytes}));
    } catch (const Problem& problem) {
      throw Problem(ProblemCode::in_file, {part.path}, problem);
    }
  }
  return files;
}

}  // namespace

std::unique_ptr<Input> open_container(const Source& source, dsp::Container container) {
  container.live = source.bytes->live();
  return slice_capture(source, dsp::open_samples(std::move(container), source.options.capture));
}

std::string capture_of(const std::string& path) {
  for (const std::string& capture : captures_described_by(path)) {
    if (std::error_code ignored; std::filesystem::is_regular_file(capture, ignored)) return capture;
  }
  return path;
}

std::span<const InputKind> input_kinds() {
  using Head = std::string_view;
  // clang-format off
  static const std::vector<InputKind> kinds = {
      {"pairs", false, {"pairs", "tsv", "csv"}, [](Head head) { return decoder::text_kind(head) == "pairs"; }, nullptr,
       [](const Source& source) { return read_pair_file(source, {"pairs table", decoder::read_pairs_table}); }},
      {"scc", false, {"scc", "sc2"}, [](Head head) { return decoder::text_kind(head) == "scc"; }, nullptr, open_scc},
      {"mcc", false, {"mcc"}, [](Head head) { return decoder::text_kind(head) == "mcc"; }, nullptr,
       [](const Source& source) { return read_pair_file(source, {"MCC file", decoder::read_mcc, false, kLastCaptionFrames}); }},
      {"script", false, {"script", "txt"}, [](Head head) { return decoder::text_kind(head) == "script"; }, nullptr,
       [](const Source& source) { return read_pair_file(source, {"caption script", decoder::read_script, false}); }},
      {"dvd", false, {"dvd"}, nullptr, nullptr,
       [](const Source& source) { return open_carriage(source, "DVD user data", "dvd"); }},
      {"pes", false, {"pes"}, nullptr, nullptr,
       [](const Source& source) { return open_carriage(source, "VBI PES packets", "pes"); }},
      {"anc", false, {"anc"}, nullptr, nullptr,
       [](const Source& source) { return open_carriage(source, "ancillary packets", "anc"); }},
      {"smpte333", false, {}, nullptr, nullptr, open_caption_server},
      {"", false, {"srt", "vtt", "ttml", "jsonl"}, nullptr, nullptr, refuse_subtitles},
      {"sigmf", true, {"sigmf", "sigmf-meta", "sigmf-data"}, nullptr, nullptr, open_sigmf, dsp::sigmf_files, sigmf_samples},
      {"", false, {}, nullptr, looks_like_prose, refuse_prose},
      {"flac", true, {"flac", "oga", "ldf", "vhs", "svhs", "betamax", "video8", "hi8", "umatic"}, is_flac, nullptr, open_flac, nullptr, flac_samples},
      {"wav", true, {"wav"}, is_wav, nullptr, open_wav, nullptr, wav_samples},
      {"lds", true, {"lds"}, nullptr, nullptr,
       [](const Source& source) { return open_container(source, dsp::open_lds(source.bytes)); }},
      {"r30", true, {"r30"}, nullptr, nullptr,
       [](const Source& source) { return open_container(source, dsp::open_r30(source.bytes)); }},
      {"", true, {"mp3", "m4a", "aac", "ac3", "opus", "aiff", "aif", "wma"}, is_sound, nullptr, refuse_sound},
      {"", true, {}, is_compressed, nullptr, refuse_compressed},
      {"tbc", true, {"tbc", "tbcy", "ytbc", "tbcc", "ctbc"}, nullptr, nullptr, open_tbc, dsp::tbc_metadata_files},
      {"vbi", true, {"vbi"}, nullptr, nullptr, open_vbi},
      {"composite", true, {"composite", "cvbs", "cvbsy", "cvbsc"}, nullptr, nullptr, open_cvbs, dsp::cvbs_files, cvbs_samples},
      {"raw", true, dsp::typed_extensions(), nullptr, nullptr, open_raw},
      {"video", true, {"mkv", "mov", "avi", "mp4", "m4v", "mxf", "ts", "m2ts", "mts", "mpg", "mpeg", "m2v", "vob", "dv",
                       "webm", "nut", "y4m", "wmv", "flv", "h264", "264", "hevc", "h265", "265", "dif", "ogv", "wtv",
                       "asf", "dvr-ms", "m2t", "trp", "tp", "tod", "mod", "vro", "evo", "m2p", "mpv", "qt", "3gp", "gxf", "lxf"}, nullptr, looks_like_video, open_video_file},
      {"raw", true, {"raw"}, nullptr, nullptr, open_raw}};
  // clang-format on
  return kinds;
}

/// A live source of text may send little, so no more is waited for than its header needs.
std::string head_of(dsp::ByteSource& bytes) {
  constexpr std::size_t kTextHeaderBytes = 64;
  if (const std::int64_t tag = dsp::id3_tag_bytes(bytes); tag > 0 && bytes.text(tag, 4) == "fLaC")
    return bytes.text(tag, kHeadBytes);
  std::string head(kHeadBytes, '\0');
  head.resize(bytes.read_some(0, std::as_writable_bytes(std::span(head))));
  if (head.size() < kTextHeaderBytes) head = bytes.text(0, kTextHeaderBytes);
  return decoder::text_kind(head).empty() && !looks_like_prose(head) ? bytes.text(0, kHeadBytes) : head;
}

const InputKind* recognise(const std::string& path, std::string_view head) {
  for (const InputKind& kind : input_kinds()) {
    if (kind.signature != nullptr && kind.signature(head)) return &kind;
  }
  const std::string extension = dsp::extension_of(path);
  for (const InputKind& kind : input_kinds()) {
    if (std::ranges::count(kind.extensions, extension) > 0 ||
        (kind.likeness != nullptr && kind.likeness(head)))
      return &kind;
  }
  return nullptr;
}

std::unique_ptr<Input> open_input(const NamedInput& input) {
  const bool in_parts = !input.later_parts.empty();
  const InputOptions& options = input.options;
  const InputKind* kind = options.kind.empty() ? nullptr : &kind_named(options.kind);
  const bool from_server = kind != nullptr && kind->open == open_caption_server;
  if (in_parts && (input.pairs || from_server)) throw Problem(ProblemCode::parts_are_pairs);
  if (input.pairs) return take_pairs(input);
  if (from_server) return kind->open({input.path, nullptr, options});

  const Source source = open_source(input);
  if (source.bytes->text(0, 1).empty()) throw Problem(ProblemCode::is_empty);
  if (kind == nullptr) kind = recognise(source.path, head_of(*source.bytes));
  if (kind == nullptr) kind = &kind_named("raw");
  require_options_fit(*kind, options.capture);
  return in_parts ? open_parts(*kind, with_later_parts(source, input)) : kind->open(source);
}

std::vector<std::string> companions_of(const std::string& path) {
  const std::string capture = capture_of(path);
  const InputKind* kind = recognise(capture, "");
  std::vector<std::string> files;
  if (kind != nullptr && kind->companions != nullptr) files = kind->companions(capture);
  if (capture != path) files.push_back(capture);
  std::erase_if(files, [&](const std::string& file) {
    std::error_code ignored;
    return file == path || !std::filesystem::is_regular_file(file, ignored);
  });
  return files;
}

}  // namespace line21::app
