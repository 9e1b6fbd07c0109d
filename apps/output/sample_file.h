// Stores the transmitter's samples as a raw, WAV or FLAC file.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "apps/output/output_file.h"
#include "dsp/samples/samples.h"

namespace line21::app {

class SampleFile {
 public:
  /// The extension gives the container, and for a raw file the format, unless `format` does.
  SampleFile(const std::string& path, std::optional<dsp::SampleFormat> format, double rate_hz, Outlet outlet);
  SampleFile(const SampleFile&) = delete;
  SampleFile& operator=(const SampleFile&) = delete;
  ~SampleFile();

  void write(std::span<const float> ire);
  /// Gives the name that the file took.
  std::string finish(bool partial);
  [[nodiscard]] dsp::SampleFormat format() const { return format_; }

 private:
  struct Sound;
  OutputFile file_;
  dsp::SampleFormat format_ = dsp::SampleFormat::u8;
  std::unique_ptr<Sound> sound_;
  std::vector<std::byte> bytes_;
};

}  // namespace line21::app
