#include "tests/bench/peers.h"

#include <fmt/format.h>
#include <libzvbi.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <memory>
#include <sstream>

namespace line21::bench {

std::string output_of(const std::string& command) {
  // NOLINTNEXTLINE(cert-env33-c)
  const std::unique_ptr<FILE, int (*)(FILE*)> pipe(::popen(command.c_str(), "r"), ::pclose);
  std::string out;
  std::array<char, 4096> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), pipe.get()))
    out.append(block.data(), count);
  return out;
}

Words slice_with_zvbi(const std::string& path) {
  vbi_raw_decoder decoder;
  vbi_raw_decoder_init(&decoder);
  decoder.scanning = 525;
  decoder.sampling_format = VBI_PIXFMT_YUV420;
  decoder.sampling_rate = static_cast<int>(kRateHz);
  decoder.bytes_per_line = kRowSamples;
  decoder.offset = kRowOffset;
  decoder.start[0] = 21;
  decoder.start[1] = 284;
  decoder.count[0] = decoder.count[1] = 1;
  decoder.synchronous = 1;
  vbi_raw_decoder_add_services(&decoder, VBI_SLICED_CAPTION_525, 0);

  constexpr std::streamsize kFrameBytes = std::streamsize{2} * kRowSamples;
  Words words;
  std::ifstream file(path, std::ios::binary);
  std::vector<char> block(64 * kFrameBytes);
  while (file.read(block.data(), std::ssize(block)).gcount() > 0) {
    for (std::streamsize at = 0; at + kFrameBytes <= file.gcount(); at += kFrameBytes) {
      std::array<vbi_sliced, 2> lines{};
      words.insert(words.end(), 2, kAbsent);
      const int found =
          vbi_raw_decode(&decoder, reinterpret_cast<std::uint8_t*>(block.data() + at), lines.data());
      for (int i = 0; i < found; ++i)
        words[words.size() - (lines[i].line == 21 ? 2 : 1)] = lines[i].data[0] << 8 | lines[i].data[1];
    }
  }
  vbi_raw_decoder_destroy(&decoder);
  return words;
}

Words slice_with_ffmpeg(const std::string& path) {
  Words words(std::filesystem::file_size(path) / kRowSamples, kAbsent);
  // readeia608 expects BT.601's 720 samples, so each two are averaged.
  std::istringstream lines(
      output_of(fmt::format("ffmpeg -v error -f rawvideo -pix_fmt gray -s {}x1 -i {} -vf "
                            "scale=720:1:flags=area,readeia608=scan_max=0,metadata=print:file=- -f null -",
                            kRowSamples, path)));
  std::size_t row = 0;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("frame:")) row = std::stoul(line.substr(6));
    if (line.starts_with("lavfi.readeia608.0.cc="))
      words.at(row) = std::stoi(line.substr(line.find('=') + 1), nullptr, 16);
  }
  return words;
}

}  // namespace line21::bench
