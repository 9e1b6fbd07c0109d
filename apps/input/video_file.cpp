#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <map>

#include "apps/input/video.h"
#include "dsp/capture/dump_geometry.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

Descriptor spool_pipe(ByteSource& bytes) {
  Descriptor file = scratch_file();
  std::vector<std::byte> block(1 << 18);
  for (std::int64_t at = 0;;) {
    const std::size_t count = bytes.read(at, block);
    if (count == 0) break;
    at += static_cast<std::int64_t>(count);
    if (!write_all(file.get(), std::span(block).first(count))) {
      throw std::runtime_error("video from a pipe is first copied to a temporary file, and that failed (" +
                               system_message() + "); name the file, or set TMPDIR");
    }
  }
  return file;
}

}  // namespace

VideoFile::VideoFile(const std::string& name, ByteSource& bytes, const StopFlag* stop_flag)
    : path(name == "-" ? "/dev/stdin" : name), stop(stop_flag) {
  if (bytes.live()) {
    spool = spool_pipe(bytes);
    path = fmt::format("/dev/fd/{}", spool.get());
  }
  Process probe(
      {"ffprobe", "-v", "error", "-protocol_whitelist", "file", "-select_streams", "V:0", "-show_entries",
       "stream=codec_name,width,height,pix_fmt,avg_frame_rate,start_time:format=duration,start_time", "-of",
       "flat", Process::kInputPath},
      path, stop);
  std::map<std::string, std::string> facts;
  while (auto line = probe.output().line()) {
    std::erase(*line, '"');
    const std::size_t equals = line->find('=');
    if (equals != std::string::npos) facts[line->substr(0, equals)] = line->substr(equals + 1);
  }
  const auto complaint = probe.finish();
  if (facts.empty()) {
    throw std::runtime_error(
        fmt::format("FFmpeg cannot read it as a video file ({}); if it holds raw samples, add --from raw",
                    complaint.value_or("no streams")));
  }
  const std::string stream = "streams.stream.0.";
  if (!facts.contains(stream + "width")) throw NoVideo(kSoundMessage, true);
  const auto number = [&](const std::string& key) {
    return std::clamp(std::strtod(facts[key].c_str(), nullptr), -1e9, 1e9);
  };
  codec = facts[stream + "codec_name"];
  pixel_format = facts[stream + "pix_fmt"];
  width = static_cast<int>(number(stream + "width"));
  height = static_cast<int>(number(stream + "height"));
  const std::string& rate = facts[stream + "avg_frame_rate"];
  const double divisor = std::strtod(rate.substr(rate.find('/') + 1).c_str(), nullptr);
  frames_per_second = divisor > 0 ? number(stream + "avg_frame_rate") / divisor : 0;
  start_s = number(stream + "start_time") - number("format.start_time");
  duration_s = number("format.duration");
  if (width < 1 || height < 1 || width > kLongestRow) {
    throw std::runtime_error(fmt::format(
        "its pictures are {} x {}, outside the limit of 1 to {} wide; check the file with ffprobe", width,
        height, kLongestRow));
  }
}

std::string VideoFile::describe() const { return fmt::format("{}, {} x {}", codec, width, height); }

}  // namespace line21::dsp
