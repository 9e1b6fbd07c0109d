#include "apps/input/video/video_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "decoder/formats/json.h"

namespace line21::app {
namespace {

using decoder::Json;

/// Some containers cannot be read without seeking, so what comes through a pipe is first copied.
dsp::Descriptor seekable_file(const Source& source) {
  if (source.on_disk && !source.bytes->live()) {
    dsp::Descriptor file(source.path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : ::open(source.path.c_str(), O_RDONLY | O_CLOEXEC));
    if (file.get() < 0) dsp::fail_to_read();
    return file;
  }
  dsp::Descriptor file = dsp::scratch_file();
  std::vector<std::byte> block(1 << 18);
  std::int64_t at = 0;
  while (const std::size_t count = source.bytes->read(at, block)) {
    at += static_cast<std::int64_t>(count);
    if (!dsp::write_all(file.get(), std::span(block).first(count))) {
      throw Problem(ProblemCode::video_not_copied, {dsp::system_message()});
    }
  }
  ::lseek(file.get(), 0, SEEK_SET);
  return file;
}

std::string request_for(const Source& source) {
  const dsp::CaptureOptions& capture = source.options.capture;
  Json request;
  request["version"] = LINE21_VERSION;
  request["extension"] = dsp::extension_of(source.path);
  request["programme"] = source.options.programme;
  request["rows"] = capture.rows;
  request["start_s"] = static_cast<double>(capture.request.first_frame) / 30;
  request["threads"] = source.options.threads;
  request["wants_waveform"] = capture.request.keep_samples;
  return decoder::dump(request);
}

/// A file's timecode counts its own pictures.
std::optional<dsp::Timecode> timecode_of(std::string text, double picture_rate) {
  const std::size_t last = text.find_last_of(":;.");
  const auto pictures =
      last == std::string::npos ? std::nullopt : decoder::parse_count(text.substr(last + 1));
  if (!pictures) return std::nullopt;
  const bool drop_frame = text[last] != ':';
  text.resize(last + 1);
  const auto frame = decoder::parse_timecode(
      text + std::to_string(std::min<std::int64_t>(29, *pictures % 1000 * 30 / std::llround(picture_rate))));
  return frame ? std::optional(dsp::Timecode{*frame, drop_frame}) : std::nullopt;
}

}  // namespace

// Ctrl-C is what ends a pipe, so the helper must not take it for an order to stop.
VideoFile::VideoFile(const Source& source)
    : file_(seekable_file(source)),
      helper_(file_, source.on_disk ? source.later_paths : std::vector<std::string>(), request_for(source),
              source.bytes->live() ? nullptr : source.options.capture.stop) {
  const auto header = helper_.next();
  const std::string text = header ? helper_.read_text(*header) : "";
  if (text.empty()) throw Problem(ProblemCode::interrupted);
  if (header->message != video::Message::description) throw video::read_problem(text);
  take_description(text);
}

void VideoFile::take_description(const std::string& text) {
  const Json json = Json::parse(text);
  if (json["has_video"] == false && json.value("carriage", "").empty())
    throw dsp::NoVideo(Problem(ProblemCode::is_sound));
  format_ = {json["width"], json["height"], json["rate"], json["intra_only"], json["interlaced"]};
  sampled_lines_ = json["sampled_lines"];
  only_708_ = json["only_708"];
  carriage_ = json["carriage"];
  sparse_ = json["sparse"];
  unread_track_ = json["unread_track"];
  duration_s_ = json["duration_s"];
  duration_stated_ = json["duration_stated"];
  if (json["line_22"] == true) {
    throw dsp::NoVideo(Problem(ProblemCode::is_625_line_with_captions));
  }
  if (json["is_625_line"] == true && !carries_pairs()) throw dsp::NoVideo(Problem(ProblemCode::is_625_line));

  info_.frame_seconds = dsp::frame_seconds(format_.rate);
  info_.timecode = timecode_of(json["timecode"], format_.rate);
  info_.sample_format = carries_pairs() ? "" : json["pixel_format"].get<std::string>();
  info_.details = {
      fmt::format("{}, {} x {}", json["codec"].get<std::string>(), format_.width, format_.height)};
  if (carries_pairs()) info_.details.push_back("CEA-608 carried as data (" + carriage_ + ")");
  if (sampled_lines_) {
    info_.details.emplace_back("lines 21 and 284 as samples, in an MXF VBI track (SMPTE 436M)");
    format_ = {video::kSampledLineWidth, 2, format_.rate, true, true};
  }
  if (json["top_only"] == true)
    info_.details.emplace_back("only the top of each picture was decoded, so damage lower down goes unseen");
  if (info_.frame_seconds != kFrameSeconds)
    info_.details.emplace_back("labelled 30 frames a second, and subtitle times follow that");
  if (const auto others = json["others"].get<std::vector<std::string>>(); !others.empty())
    info_.notices.push_back({NoticeCode::other_programmes, 0, {json["programme"].get<int>(), others}});
}

std::int64_t VideoFile::frame_at(double time_s) const {
  return static_cast<std::int64_t>(time_s / info_.frame_seconds);
}

/// The helper reads some way ahead of the picture that it gives.
void VideoFile::note_damage(const Problem& cause, double time_s) {
  constexpr std::int64_t kDecoderLagFrames = 16;
  const std::int64_t frame = frame_at(time_s);
  const std::int64_t lag = carries_pairs() ? std::int64_t{decoder::kReorderPictures} : kDecoderLagFrames;
  if (!damage_)
    damage_ = Notice::because(NoticeCode::file_damaged, cause,
                              FrameRange{frame_at(std::min(time_s, time_s_.load())), frame});
  ++damage_->count;
  damage_->frames->last = std::max(damage_->frames->last, frame + lag);
}

std::optional<video::Header> VideoFile::next_data() {
  while (const auto header = end_s_ ? std::nullopt : helper_.next()) {
    const double time_s =
        std::isfinite(header->time_s) ? std::clamp(header->time_s, 0.0, video::kLongestS) : time_s_.load();
    if (header->message == video::Message::picture || header->message == video::Message::pairs) {
      time_s_ = time_s;
      return header;
    }
    const std::string text = helper_.read_text(*header);
    if (header->message == video::Message::refusal) throw ReadFailure(video::read_problem(text));
    if (header->message == video::Message::damage) note_damage(video::read_problem(text), time_s);
    if (header->message == video::Message::end) {
      end_s_ = time_s;
      const Json follows = Json::parse(text, nullptr, false);
      const FrameRange here{frame_at(time_s), frame_at(time_s)};
      if (follows.contains("programme"))
        info_.notices.push_back({NoticeCode::programme_ends, 0, {follows["programme"].get<int>()}, here});
      if (follows.contains("byte"))
        info_.notices.push_back(
            {NoticeCode::video_unfollowed, 0, {follows["byte"].get<std::int64_t>()}, here});
    }
  }
  return std::nullopt;
}

std::optional<dsp::TimedPicture> VideoFile::next_picture() {
  const auto header = next_data();
  if (!header) return std::nullopt;
  dsp::TimedPicture picture{header->time_s, header->width, std::vector<std::uint16_t>(header->size / 2)};
  if (!helper_.read(std::as_writable_bytes(std::span(picture.samples)))) return std::nullopt;
  return picture;
}

std::optional<decoder::CarriedPicture> VideoFile::next_pairs() {
  const auto header = next_data();
  if (!header) return std::nullopt;
  decoder::CarriedPicture picture{header->time_s, header->duration_s,
                                  decoder::CarriedPairs(header->size / sizeof(decoder::CarriedPair))};
  if (!helper_.read(std::as_writable_bytes(std::span(picture.pairs)))) return std::nullopt;
  return picture;
}

dsp::CaptureInfo VideoFile::complete(dsp::CaptureInfo info) const {
  constexpr double kRaggedS = 1;  // Sound may outlast the pictures.
  info.sample_format = info_.sample_format;
  info.frame_seconds = info_.frame_seconds;
  info.timecode = info_.timecode;
  if (sampled_lines_) info.details.clear();  // Their rows are not the picture's.
  info.details.insert(info.details.begin(), info_.details.begin(), info_.details.end());
  append(info.notices, info_.notices);
  if (damage_) info.notices.push_back(*damage_);
  if (end_s_ && duration_stated_ && *end_s_ < duration_s_ - kRaggedS)
    info.notices.push_back(Notice::because(NoticeCode::cut_short,
                                           Problem(ProblemCode::video_ends_early, {*end_s_, duration_s_})));
  // With captions perhaps in the file, another copy is not the remedy.
  if (!info.rows_found && (only_708_ || !unread_track_.empty())) {
    std::erase_if(info.notices,
                  [](const Notice& notice) { return notice.code == NoticeCode::no_caption_rows; });
    info.notices.push_back(only_708_ ? Notice{NoticeCode::only_708}
                                     : Notice{NoticeCode::unread_track, 0, {unread_track_}});
  }
  return info;
}

std::optional<double> VideoFile::progress() const {
  return duration_s_ > 0 ? std::optional(time_s_.load() / duration_s_) : std::nullopt;
}

}  // namespace line21::app
