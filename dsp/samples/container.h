// Files that hold a plain run of samples: raw, WAV, FLAC and SigMF.
#pragma once

#include <limits>

#include "dsp/io/byte_source.h"
#include "dsp/ntsc.h"
#include "dsp/samples/refusal.h"
#include "dsp/samples/sample_source.h"

namespace line21::dsp {

struct Container {
  std::string name;
  std::shared_ptr<SampleSource> samples;  ///< Channels, and I and Q, in turn.
  /// Set if the format is ours to find. Until it is settled, `samples` are bytes.
  std::shared_ptr<ByteSource> untyped;
  std::optional<SampleFormat> named;  ///< What the file's extension says of it.
  std::string sample_format;
  int channels = 1;
  bool iq = false;
  bool live = false;
  std::size_t stored_bytes = 1;  ///< Of one sample of one channel.
  std::optional<double> rate_hz;
  std::string rate_source;
  bool locked_to_sync = false;  ///< Time-base corrected.
  bool audio_rate = false;
  Notices notices;

  /// Of one sample of every channel.
  [[nodiscard]] std::int64_t instant_bytes() const {
    return static_cast<std::int64_t>(stored_bytes) * channels * (iq ? 2 : 1);
  }
};

constexpr std::int64_t kNoEnd = std::numeric_limits<std::int64_t>::max();

/// The samples stored from byte `begin` to byte `end`.
std::shared_ptr<SampleSource> stored_samples(std::shared_ptr<ByteSource> bytes, SampleFormat format,
                                             std::int64_t begin = 0, std::int64_t end = kNoEnd);

/// `width` adjacent channels from `channel` on, out of `channels`.
std::shared_ptr<SampleSource> select_channels(std::shared_ptr<SampleSource> all, int channels, int channel,
                                              int width = 1);

/// The samples that begin so many `bytes` into each of `all`'s, as they do after a capture has lost some.
std::shared_ptr<SampleSource> shift_bytes(std::shared_ptr<SampleSource> all, int bytes);

/// Takes a WAV or FLAC header's rate, which capture tools write in kHz because FLAC cannot hold MHz.
void set_header_rate(Container& container, double header_rate);

Container open_raw(const std::shared_ptr<ByteSource>& bytes, std::optional<SampleType> type);
Container open_wav(const std::shared_ptr<ByteSource>& bytes);
Container open_flac(const std::shared_ptr<ByteSource>& bytes);
Container open_lds(const std::shared_ptr<ByteSource>& bytes);
Container open_r30(const std::shared_ptr<ByteSource>& bytes);
Container open_sigmf(const std::string& path, const std::shared_ptr<ByteSource>& bytes, const StopFlag* stop);
/// The CVBS file format's NAME.composite, with its optional NAME.meta.
Container open_cvbs(const std::string& path, const std::shared_ptr<ByteSource>& bytes);

/// The files that may belong to the recording at `path`.
std::vector<std::string> sigmf_files(const std::string& path);
std::vector<std::string> cvbs_files(const std::string& path);

/// The extensions that name a sample format.
std::vector<std::string_view> typed_extensions();
/// A headerless file, whose extension is believed unless its samples contradict it.
Container open_named(const std::shared_ptr<ByteSource>& bytes, const std::string& path);

/// The usual capture rate within `tolerance` (a fraction) of `rate_hz`, or else `rate_hz`.
double snap_rate(double rate_hz, double tolerance);

}  // namespace line21::dsp
