// WAV, RF64 and W64. libsndfile reads the header. The samples are then read in place, which lets pipes
// work and lets the data run on past a size field that has wrapped or was never filled in.
//
// A WAV or RF64 chunk is a name (4 bytes), the size of its contents (4), and the contents, padded to an even
// length. A W64 chunk has a GUID that begins with the name (16), and a size that includes this header (8).
// The samples are the contents of the chunk "data".

#include <sndfile.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <mutex>

#include "dsp/io/threads.h"
#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

constexpr int kRiffChunkHeaderBytes = 8;
constexpr int kW64ChunkHeaderBytes = 24;
/// Longer than any file, and short enough that sums and products of it stay within 64 bits.
constexpr std::int64_t kEndlessWavBytes = std::int64_t{1} << 50;
constexpr int kMostChannels = 16;

/// The file's beginning, shown to libsndfile as the start of an endless file.
struct VirtualWav {
  std::string bytes;
  sf_count_t position = 0;

  static VirtualWav& of(void* self) { return *static_cast<VirtualWav*>(self); }
  static sf_count_t length(void* /*self*/) { return kEndlessWavBytes; }
  static sf_count_t tell(void* self) { return of(self).position; }
  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    const sf_count_t base = whence == SEEK_CUR ? tell(self) : 0;
    const sf_count_t bounded = std::clamp(offset, -length(self), length(self));
    return of(self).position =
               std::clamp<sf_count_t>((whence == SEEK_END ? length(self) : base) + bounded, 0, length(self));
  }
  static sf_count_t read(void* out, sf_count_t count, void* self) {
    VirtualWav& header = of(self);
    count =
        std::clamp<sf_count_t>(std::ssize(header.bytes) - header.position, 0, std::max<sf_count_t>(count, 0));
    if (count > 0) std::memcpy(out, header.bytes.data() + header.position, static_cast<std::size_t>(count));
    header.position += count;
    return count;
  }
};

struct WavLayout {
  SF_INFO info{};
  std::int64_t data_offset = 0;
};

std::optional<WavLayout> parse_header(std::string bytes, std::string& error) {
  const std::lock_guard lock(library_lock());  // libsndfile keeps the error of a failed open in a global.
  VirtualWav header{std::move(bytes)};
  SF_VIRTUAL_IO io{VirtualWav::length, VirtualWav::seek, VirtualWav::read, nullptr, VirtualWav::tell};
  WavLayout layout;
  SNDFILE* file = sf_open_virtual(&io, SFM_READ, &layout.info, &header);
  if (file == nullptr) {
    error = sf_strerror(nullptr);
    return std::nullopt;
  }
  sf_seek(file, 0, SEEK_SET);
  layout.data_offset = header.position;
  sf_close(file);
  return layout;
}

/// libsndfile walks on into the samples when a size is wrong, so it is shown no more than leads up to them.
WavLayout read_layout(ByteSource& bytes) {
  constexpr std::size_t kUsualHeaderBytes = 4096;  // Tried first, so that a pipe need not wait for more.
  constexpr std::size_t kLongestHeaderBytes = 1 << 20;
  constexpr int kMostTries = 16;  // The word may also be in the text of earlier chunks.
  constexpr std::size_t kHighSizeBytes = 4;
  std::string error = "no data chunk in its first MiB";
  for (const std::size_t size : {kUsualHeaderBytes, kLongestHeaderBytes}) {
    const std::string head = bytes.text(0, size);
    const std::size_t chunk_header = head.starts_with("riff") ? kW64ChunkHeaderBytes : kRiffChunkHeaderBytes;
    int tries = 0;
    for (auto at = head.find("data"); at != std::string::npos && ++tries <= kMostTries;
         at = head.find("data", at + 1)) {
      std::string shown = head.substr(0, at + chunk_header);
      // libsndfile overflows on the size that a pipe leaves in W64, and `declared_end` reads the true one.
      if (chunk_header == kW64ChunkHeaderBytes && shown.size() == at + chunk_header)
        shown.replace(shown.size() - kHighSizeBytes, kHighSizeBytes, kHighSizeBytes, '\0');
      if (const auto layout = parse_header(std::move(shown), error)) return *layout;
    }
  }
  throw Problem(ProblemCode::wav_header_bad, {error});
}

SampleFormat stored_format(const SF_INFO& info) {
  const bool big = (info.format & SF_FORMAT_ENDMASK) == SF_ENDIAN_BIG;
  const int coding = info.format & SF_FORMAT_SUBMASK;
  if (coding == SF_FORMAT_PCM_U8) return SampleFormat::u8;
  if (coding == SF_FORMAT_PCM_16) return big ? SampleFormat::s16be : SampleFormat::s16;
  if (coding == SF_FORMAT_PCM_32) return big ? SampleFormat::s32be : SampleFormat::s32;
  if (coding == SF_FORMAT_FLOAT) return big ? SampleFormat::f32be : SampleFormat::f32;
  if (coding == SF_FORMAT_PCM_24 && !big) return SampleFormat::s24;
  if (coding == SF_FORMAT_DOUBLE && !big) return SampleFormat::f64;
  throw NoVideo(Problem(ProblemCode::is_compressed_sound));
}

/// The byte at which the header says that the samples end.
std::int64_t declared_end(ByteSource& bytes, const WavLayout& layout, std::size_t stored_bytes) {
  if ((layout.info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_W64) {
    // For W64, libsndfile goes by the length of the file.
    std::uint64_t chunk_bytes = 0;
    bytes.read(layout.data_offset - std::int64_t{sizeof chunk_bytes},
               std::as_writable_bytes(std::span(&chunk_bytes, 1)));
    return layout.data_offset - kW64ChunkHeaderBytes +
           static_cast<std::int64_t>(
               std::clamp<std::uint64_t>(chunk_bytes, kW64ChunkHeaderBytes, kEndlessWavBytes));
  }
  const std::int64_t instants = std::clamp<std::int64_t>(layout.info.frames, 0, kEndlessWavBytes);
  return layout.data_offset + instants * layout.info.channels * static_cast<std::int64_t>(stored_bytes);
}

/// A program that writes to a pipe cannot go back to the sizes, and leaves a very large one.
bool has_placeholder_size(ByteSource& bytes, const WavLayout& layout, std::int64_t declared) {
  constexpr std::array<std::uint32_t, 4> kPlaceholders = {0xFFFFFFFF, 0x80000000, 0x7FFFFFFF, 0x7FFFF000};
  if (bytes.text(0, 4) != "RIFF")
    return declared >= kEndlessWavBytes / 2;  // RF64 and W64 have 64 bits for it.
  std::uint32_t chunk_bytes = 0;
  bytes.read(layout.data_offset - std::int64_t{sizeof chunk_bytes},
             std::as_writable_bytes(std::span(&chunk_bytes, 1)));
  return std::ranges::count(kPlaceholders, chunk_bytes) > 0;
}

/// Whether what lies from `end` to `file_bytes` is another chunk, and not more samples.
bool chunk_follows(ByteSource& bytes, std::int64_t end, std::int64_t file_bytes) {
  constexpr std::int64_t kLongestTrailerBytes = 16 << 20;  // Tags are small, and a wrapped size leaves 4 GiB.
  constexpr int kNameBytes = 4;
  if (end >= file_bytes) return false;
  const std::string header = bytes.text(end + end % 2, kRiffChunkHeaderBytes);
  if (header.size() != kRiffChunkHeaderBytes) return false;
  std::uint32_t chunk_bytes = 0;
  std::memcpy(&chunk_bytes, &header[kNameBytes], sizeof chunk_bytes);
  const bool has_name =
      std::all_of(header.begin(), header.begin() + kNameBytes, [](char c) { return c >= ' ' && c <= 'z'; });
  return has_name && end + chunk_bytes < file_bytes && file_bytes - end < kLongestTrailerBytes;
}

}  // namespace

Container open_wav(const std::shared_ptr<ByteSource>& bytes) {
  const WavLayout layout = read_layout(*bytes);
  const SF_INFO& info = layout.info;
  if (info.channels > kMostChannels) {
    throw Problem(ProblemCode::wav_too_many_channels, {info.channels, kMostChannels});
  }
  const SampleFormat format = stored_format(info);
  Container container;
  container.name = "WAV";
  container.channels = info.channels;
  container.sample_format = format_name(format);
  container.stored_bytes = sample_bytes(format);
  set_header_rate(container, info.samplerate);

  std::int64_t end = kNoEnd;
  if (const auto size = bytes->size()) {
    const std::int64_t declared = declared_end(*bytes, layout, container.stored_bytes);
    if (chunk_follows(*bytes, declared, *size)) {
      end = declared;
    } else if (*size > declared + kRiffChunkHeaderBytes || has_placeholder_size(*bytes, layout, declared)) {
      container.notices.push_back({NoticeCode::header_length, 0, {"WAV"}});
    } else if (*size < declared) {
      container.notices.push_back(
          Notice::because(NoticeCode::cut_short, Problem(ProblemCode::wav_ends_early)));
    }
  }
  container.samples = stored_samples(bytes, format, layout.data_offset, end);
  return container;
}

}  // namespace line21::dsp
