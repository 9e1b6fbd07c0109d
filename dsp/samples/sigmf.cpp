// SigMF recordings: NAME.sigmf-meta describes NAME.sigmf-data, and NAME.sigmf is a tar archive of the two.
//
// The metadata is JSON. `global` has the sample type, rate and channels, and `captures` lists the segments.
// The data is each segment's header bytes and samples in turn, and then any trailing bytes.

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "dsp/io/archive.h"
#include "dsp/io/extents.h"
#include "dsp/io/json_scan.h"
#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

namespace fs = std::filesystem;

/// A run of samples that lie together in the data file.
struct Segment {
  std::uint64_t start = 0;  ///< Counting only the samples that were stored.
  std::int64_t header_bytes = 0;
  std::optional<std::uint64_t> global_index;  ///< Counting also those that the recorder lost.

  /// By how much the recorder's count is ahead, modulo 2^64. The index defaults to the start.
  [[nodiscard]] std::uint64_t lead() const { return global_index.value_or(start) - start; }
};

struct SigmfMetadata {
  std::string datatype;
  std::string dataset;
  std::optional<double> rate_hz;
  std::int64_t channels = 1;
  std::int64_t trailing_bytes = 0;
  std::uint64_t offset = 0;  ///< The index of the data file's first sample.
  std::vector<Segment> segments;
};

constexpr std::size_t kMostSegments = 100000;
constexpr int kMostSigmfChannels = 16;

std::int64_t bounded_count(std::uint64_t count) {
  constexpr std::uint64_t kLargestCount =
      10'000'000'000'000;  // Days of samples, yet its sums and products fit 64 bits.
  return static_cast<std::int64_t>(std::min(count, kLargestCount));
}

std::int64_t count_of(const JsonValue& value) { return bounded_count(value.whole); }

/// The samples before the first segment that is listed are one too. Some writers count starts from 0 in spite
/// of an offset, which shows in a start before it.
void add_opening_segment(SigmfMetadata& meta) {
  const Segment first = meta.segments.empty() ? Segment{meta.offset, 0, {}} : meta.segments[0];
  const std::uint64_t origin = first.start >= meta.offset ? meta.offset : 0;
  if (meta.segments.empty() || first.start > origin)
    meta.segments.insert(meta.segments.begin(), {origin, 0, origin + first.lead()});
}

SigmfMetadata read_sigmf_metadata(ByteSource& meta, const std::string& name) {
  SigmfMetadata found;
  Segment segment;
  std::string extension;
  bool optional = true;
  const auto error = scan_json(meta, name, [&](const JsonValue& value) {
    const std::string_view path = value.path;
    if (path == "/global/core:datatype") found.datatype = value.text;
    if (path == "/global/core:dataset") found.dataset = value.text;
    if (path == "/global/core:sample_rate" && value.kind == JsonValue::Kind::number)
      found.rate_hz = value.number;
    if (path == "/global/core:num_channels") found.channels = count_of(value);
    if (path == "/global/core:offset") found.offset = value.whole;
    if (path == "/global/core:trailing_bytes") found.trailing_bytes = count_of(value);
    if (path == "/global/core:metadata_only" && value.number != 0) {
      throw Problem(ProblemCode::sigmf_has_no_samples);
    }
    if (path == "/global/core:extensions/name") extension = value.text;
    if (path == "/global/core:extensions/optional") optional = value.number != 0;
    if (path == "/global/core:extensions" && !optional) {
      throw Problem(ProblemCode::sigmf_needs_extension, {extension});
    }
    if (path == "/captures/core:sample_start") segment.start = value.whole;
    if (path == "/captures/core:header_bytes") segment.header_bytes = count_of(value);
    if (path == "/captures/core:global_index") segment.global_index = value.whole;
    if (path == "/captures" && value.kind == JsonValue::Kind::object_end) {
      if (found.segments.size() == kMostSegments) {
        throw Problem(ProblemCode::sigmf_too_many_segments, {name, kMostSegments});
      }
      found.segments.push_back(std::exchange(segment, {}));
    }
  });
  if (error) throw Problem(ProblemCode::sigmf_metadata_bad, {}, *error);
  add_opening_segment(found);
  return found;
}

/// A datatype is `r` or `c`; `f`, `i` or `u`; the bits; and above 8 of them `_le` or `_be`.
SampleType sample_type(const std::string& datatype) {
  std::string name = datatype.substr(0, datatype.find('_'));
  std::replace(name.begin(), name.end(), 'i', 's');
  if (name.starts_with('r')) name.erase(0, 1);
  if (datatype.ends_with("_be")) name += "be";
  if (const auto type = parse_sample_type(name)) return *type;
  throw Problem(ProblemCode::sigmf_datatype_unknown, {datatype});
}

struct ArchivedRecording {
  std::shared_ptr<ByteSource> meta;
  std::shared_ptr<ByteSource> data;
  Notices notices;
};

/// The first recording that has both its halves, which share a name.
ArchivedRecording recording_in(const std::shared_ptr<ByteSource>& archive) {
  const auto metas = archive_members(archive, ".sigmf-meta");
  const auto datas = archive_members(archive, ".sigmf-data");
  const auto stem_of = [](const ArchiveMember& member) {
    return fs::path(member.name).replace_extension().lexically_normal();
  };
  for (const ArchiveMember& meta : metas) {
    auto data = std::ranges::find(datas, stem_of(meta), stem_of);
    if (metas.size() == 1 && datas.size() == 1) data = datas.begin();  // They can only belong together.
    if (data == datas.end()) continue;
    ArchivedRecording found{meta.bytes, data->bytes, {}};
    if (datas.size() > 1)
      found.notices.push_back(
          {NoticeCode::other_recordings, std::ssize(datas) - 1, {stem_of(meta).string()}});
    return found;
  }
  throw Problem(ProblemCode::sigmf_archive_lacks_half,
                {metas.empty() ? ".sigmf-meta" : "matching .sigmf-data"});
}

std::shared_ptr<ByteSource> open_beside(const fs::path& path, const StopFlag* stop) {
  try {
    return open_bytes(path.string(), stop);
  } catch (const Problem& cause) {
    throw Problem(ProblemCode::sigmf_half_unreadable, {path.string()}, cause);
  }
}

bool in_capitals(const std::string& path) {
  return fs::path(path).extension().string().starts_with(".SIGMF");
}

fs::path meta_half(const std::string& path) {
  return fs::path(path).replace_extension(in_capitals(path) ? ".SIGMF-META" : ".sigmf-meta");
}

fs::path data_half(const std::string& path, const SigmfMetadata& meta) {
  if (!meta.dataset.empty()) return fs::path(path).replace_filename(meta.dataset);
  return fs::path(path).replace_extension(in_capitals(path) ? ".SIGMF-DATA" : ".sigmf-data");
}

/// Leaves out the segments' headers, and keeps time across the samples that the recorder lost.
std::vector<Extents::Extent> lay_out(const SigmfMetadata& meta, std::int64_t sample_size,
                                     std::int64_t file_size, bool& lost) {
  // Minutes of video. A longer jump is taken for another recording, and is not filled.
  constexpr std::int64_t kLongestLossSamples = std::int64_t{1} << 33;
  std::vector<Extents::Extent> extents;
  std::int64_t at = 0;
  std::int64_t from = 0;
  std::uint64_t lead = meta.segments[0].lead();
  for (std::size_t i = 0; i < meta.segments.size(); ++i) {
    const Segment& segment = meta.segments[i];
    from += segment.header_bytes;
    std::int64_t size = std::max<std::int64_t>(0, file_size - meta.trailing_bytes - from);
    std::int64_t loss = 0;
    if (i + 1 < meta.segments.size()) {
      const Segment& next = meta.segments[i + 1];
      size = std::min(size, bounded_count(next.start - std::min(segment.start, next.start)) * sample_size);
      if (next.global_index) loss = static_cast<std::int64_t>(next.lead() - std::exchange(lead, next.lead()));
    }
    extents.push_back({at, from, size});
    if (loss < 0 || loss > kLongestLossSamples || size == 0) loss = 0;
    lost = lost || loss > 0;
    at += size + loss * sample_size;
    from += size;
  }
  return extents;
}

}  // namespace

std::vector<std::string> sigmf_files(const std::string& path) {
  if (extension_of(path) == "sigmf") return {};
  try {
    return {meta_half(path), data_half(path, read_sigmf_metadata(*open_bytes(meta_half(path)), path))};
  } catch (const Problem&) {  // Opening the recording says what is wrong.
    return {meta_half(path), data_half(path, {})};
  }
}

Container open_sigmf(const std::string& path, const std::shared_ptr<ByteSource>& bytes,
                     const StopFlag* stop) {
  if (bytes->live()) throw Problem(ProblemCode::sigmf_from_pipe);
  const std::string extension = extension_of(path);

  const bool archive = extension == "sigmf";
  const bool given_data = extension == "sigmf-data";
  auto [meta_bytes, data, notices] = archive ? recording_in(bytes) : ArchivedRecording{bytes, bytes, {}};
  if (given_data) meta_bytes = open_beside(meta_half(path), stop);
  const SigmfMetadata meta = read_sigmf_metadata(*meta_bytes, "the SigMF metadata");
  if (meta.dataset.find('/') != std::string::npos) {
    throw Problem(ProblemCode::sigmf_dataset_is_path);
  }
  if (meta.channels < 1 || meta.channels > kMostSigmfChannels)
    throw Problem(ProblemCode::sigmf_channels_bad, {kMostSigmfChannels});
  const SampleType type = sample_type(meta.datatype);

  if (!archive && !given_data) {
    data = open_beside(data_half(path, meta), stop);
  }
  const std::int64_t sample_size =
      static_cast<std::int64_t>(sample_bytes(type.format)) * (type.iq ? 2 : 1) * meta.channels;
  bool lost = false;
  Container container = open_raw(
      std::make_shared<Extents>(data, lay_out(meta, sample_size, data->size().value_or(0), lost)), type);
  container.name = "SigMF";
  container.channels = static_cast<int>(meta.channels);
  container.rate_hz = meta.rate_hz;
  container.rate_source = "from the metadata";
  append(container.notices, notices);
  if (lost) container.notices.push_back({NoticeCode::samples_lost});
  return container;
}

}  // namespace line21::dsp
