// WAV, RF64 and W64. libsndfile reads the header. The samples are then read in place, which lets pipes
// work and lets the data run on past a size field that has wrapped or was never filled in.

#include <sndfile.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <mutex>

#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

constexpr std::size_t kLongestHeader = 1 << 20;
constexpr int kMostChannels = 16;

/// The file's beginning, shown to libsndfile as the start of an endless file.
struct VirtualWav {
  std::string bytes;
  sf_count_t position = 0;

  static VirtualWav& of(void* self) { return *static_cast<VirtualWav*>(self); }
  static sf_count_t length(void* /*self*/) { return sf_count_t{1} << 50; }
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
  static std::mutex mutex;  // libsndfile keeps the error of a failed open in a global.
  const std::lock_guard lock(mutex);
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
  std::string error = "no data chunk in its first MiB";
  for (const std::size_t size : {std::size_t{4096}, kLongestHeader}) {
    const std::string head = bytes.text(0, size);
    const std::size_t chunk_header = head.starts_with("riff") ? 24 : 8;
    int tries = 0;
    for (auto at = head.find("data"); at != std::string::npos && ++tries <= 16;
         at = head.find("data", at + 1)) {
      if (const auto layout = parse_header(head.substr(0, at + chunk_header), error)) return *layout;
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

}  // namespace

Container open_wav(const std::shared_ptr<ByteSource>& bytes) {
  const auto [info, data_offset] = read_layout(*bytes);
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
    const std::int64_t frames = std::clamp<std::int64_t>(info.frames, 0, std::int64_t{1} << 50);
    std::int64_t declared =
        data_offset + frames * info.channels * static_cast<std::int64_t>(container.stored_bytes);
    if ((info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_W64) {  // libsndfile goes by the length of the file.
      std::uint64_t chunk_bytes = 0;
      bytes->read(data_offset - 8, std::as_writable_bytes(std::span(&chunk_bytes, 1)));
      declared =
          data_offset - 24 +
          static_cast<std::int64_t>(std::clamp<std::uint64_t>(chunk_bytes, 24, std::uint64_t{1} << 50U));
    }
    const std::string after = declared < *size ? bytes->text(declared + declared % 2, 8) : "";
    std::uint32_t chunk_size = 0;
    if (after.size() == 8) std::memcpy(&chunk_size, &after[4], 4);
    const bool chunk_follows =
        after.size() == 8 && declared + chunk_size < *size && *size - declared < (16 << 20) &&
        std::all_of(
            after.begin(), after.begin() + 4, [](char c) { return c >= ' ' && c <= 'z'; });
    if (chunk_follows) {
      end = declared;
    } else if (*size > declared + 8) {
      container.notices.push_back({NoticeCode::header_length, 0, {"WAV"}});
    } else if (*size < declared) {
      container.notices.push_back(
          Notice::because(NoticeCode::cut_short, Problem(ProblemCode::wav_ends_early)));
    }
  }
  container.samples = stored_samples(bytes, format, data_offset, end);
  return container;
}

}  // namespace line21::dsp
