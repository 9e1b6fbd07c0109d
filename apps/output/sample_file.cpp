#include "apps/output/sample_file.h"

#include <sndfile.h>

#include <cmath>
#include <set>

#include "dsp/io/threads.h"
#include "dsp/synth/transmitter.h"

namespace line21::app {

using dsp::SampleFormat;

namespace {

/// FLAC cannot hold MHz, so it is given kHz. Past 16 bits its streamable subset has only multiples of ten.
int flac_rate_khz(double rate_hz) {
  const auto khz = static_cast<int>(std::lround(rate_hz / 1e3));
  return khz <= UINT16_MAX ? khz : 10 * static_cast<int>(std::lround(rate_hz / 1e4));
}

}  // namespace

struct SampleFile::Sound {
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file{nullptr, sf_close};
  std::vector<float> scaled;
};

SampleFile::SampleFile(const std::string& path, std::optional<SampleFormat> format, double rate_hz,
                       Outlet outlet)
    : file_(path, OutputFile::Over::anything, std::move(outlet)) {
  const std::string extension = dsp::extension_of(path);
  const auto named = dsp::parse_sample_type(extension);
  const bool flac = extension == "flac";
  const std::set<std::string> raw = {"", "raw", "vbi", "bin"};
  if ((named && named->iq) ||
      (!named && !flac && extension != "wav" && !raw.contains(extension) && !format)) {
    throw Problem(ProblemCode::synth_container_unknown, {path});
  }
  format_ =
      format.value_or(named ? named->format : (extension == "wav" ? SampleFormat::s16 : SampleFormat::u8));
  if (!flac && extension != "wav") return;

  const std::size_t size = dsp::sample_bytes(format_);
  if (size > 2 && (flac || format_ != SampleFormat::f32)) throw Problem(ProblemCode::container_lacks_format);
  const int eight_bits = flac ? SF_FORMAT_PCM_S8 : SF_FORMAT_PCM_U8;
  const int wider = size == 2 ? SF_FORMAT_PCM_16 : SF_FORMAT_FLOAT;
  SF_INFO info{};
  info.channels = 1;
  info.samplerate = flac ? flac_rate_khz(rate_hz) : static_cast<int>(std::lround(rate_hz));
  info.format = (flac ? SF_FORMAT_FLAC : SF_FORMAT_RF64) | (size == 1 ? eight_bits : wider);
  sound_ = std::make_unique<Sound>();
  const std::lock_guard lock(
      dsp::library_lock());  // libsndfile keeps the error of a failed open in a global.
  sound_->file.reset(sf_open_fd(file_.descriptor(), SFM_WRITE, &info, SF_FALSE));
  if (!sound_->file) throw Problem(ProblemCode::cannot_write, {path, sf_strerror(nullptr)});
  sf_command(sound_->file.get(), SFC_RF64_AUTO_DOWNGRADE, nullptr, SF_TRUE);  // Plain WAV below 4 GB.
  sf_command(sound_->file.get(), SFC_SET_CLIPPING, nullptr, SF_TRUE);
}

SampleFile::~SampleFile() = default;

void SampleFile::write(std::span<const float> ire) {
  if (!sound_) {
    dsp::quantise(ire, format_, bytes_);
    return file_.write({reinterpret_cast<const char*>(bytes_.data()), bytes_.size()});
  }
  sound_->scaled.resize(ire.size());
  std::transform(ire.begin(), ire.end(), sound_->scaled.begin(),
                 [](float level) { return static_cast<float>(2 * dsp::share_of_range(level) - 1); });
  if (sf_write_float(sound_->file.get(), sound_->scaled.data(), std::ssize(ire)) != std::ssize(ire)) {
    throw Problem(ProblemCode::cannot_write, {file_.path(), sf_strerror(sound_->file.get())});
  }
}

std::string SampleFile::finish(bool partial) {
  if (sound_ && sf_close(sound_->file.release()) != 0)
    throw Problem(ProblemCode::cannot_write, {file_.path(), dsp::system_message()});
  return file_.finish(partial);
}

}  // namespace line21::app
