// ffprobe prints each picture's cc_data as a hex dump: triplets of 11111, valid, type (0 and 1 are the two
// fields of line 21), and two bytes. FFmpeg turns DVD user data into the same form.

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "apps/input/video.h"

namespace line21::dsp {

CarriedData::CarriedData(std::shared_ptr<const VideoFile> file)
    : file_(std::move(file)),
      process_({"ffprobe", "-v", "error", "-f", "lavfi", "-show_data", "-show_entries",
                "packet=codec_type,pts_time,data", "-i",
                std::string("movie=") + Process::kInputPath + ",crop=2:2[out0+subcc]"},
               file_->path, file_->stop) {}

void CarriedData::take(double time_s, const std::vector<std::uint8_t>& triplets) {
  constexpr double kLongestJumpFrames = 108000;
  if (!first_picture_s_) first_picture_s_ = time_s;
  const double frames = (time_s - *first_picture_s_) / kFrameSeconds;
  const auto latest = static_cast<double>(frame_);
  if (frames < latest - 30 || frames > latest + kLongestJumpFrames) {
    first_picture_s_ = time_s - (latest + 1) * kFrameSeconds;  // The timestamps started again.
    ++frame_;
  } else {
    frame_ = std::max(frame_, static_cast<std::int64_t>(frames + 0.25));
  }
  for (std::size_t i = 0; i + 2 < triplets.size(); i += 3) {
    if ((triplets[i] & 6U) != 4U) continue;
    const std::size_t side = triplets[i] & 1U;
    // Film and DVD bring several frames' pairs at once, or a little late. Only a real gap moves the time on.
    std::int64_t& frame = next_frames_[side];
    if (frame == 0 || frame + 2 < frame_) frame = std::max(frame, frame_);
    frame = std::max(frame, (index_ + 1 - static_cast<std::int64_t>(side)) / 2);
    queues_[side].push_back(
        ReceivedPair::of(2 * frame++ + static_cast<std::int64_t>(side), {triplets[i + 1], triplets[i + 2]}));
  }
}

bool CarriedData::read_packet() {
  bool captions = false;
  double time_s = first_picture_s_.value_or(0) + static_cast<double>(frame_) * kFrameSeconds;
  std::vector<std::uint8_t> data;
  while (const auto line = ended_ ? std::nullopt : process_.output().line()) {
    if (*line == "[/PACKET]") {
      take(time_s, data);
      return true;
    }
    if (*line == "codec_type=subtitle") captions = true;
    if (line->starts_with("pts_time=") && *line != "pts_time=N/A")
      time_s = std::strtod(line->c_str() + 9, nullptr);
    if (!captions || line->size() < 12 || (*line)[8] != ':') continue;
    std::string digits = line->substr(10, 40);
    std::erase(digits, ' ');
    for (std::size_t i = 0; i + 1 < digits.size(); i += 2) {
      data.push_back(static_cast<std::uint8_t>(std::strtoul(digits.substr(i, 2).c_str(), nullptr, 16)));
    }
  }
  if (!ended_) complaint_ = process_.finish();
  ended_ = true;
  return false;
}

bool CarriedData::any() {
  while (queues_[0].empty() && queues_[1].empty()) {
    if (!read_packet()) return false;
  }
  return true;
}

std::optional<ReceivedPair> CarriedData::next() {
  constexpr std::int64_t kSlackFrames = 4;
  auto& queue = queues_[index_ & 1];
  while (queue.empty() && frame_ < index_ / 2 + kSlackFrames && read_packet()) {
  }
  if (!queue.empty() && queue.front().index() == index_) {
    const ReceivedPair pair = queue.front();
    queue.pop_front();
    ++index_;
    return pair;
  }
  if (ended_ && queues_[0].empty() && queues_[1].empty() && index_ / 2 > frame_) return std::nullopt;
  return ReceivedPair::absent(index_++);
}

CaptureInfo CarriedData::info() const {
  CaptureInfo info;
  info.kind = "caption data in a video file";
  info.details = {file_->describe(),
                  "no waveform in the picture, so the CEA-608 data that it carries (A/53 or DVD) was used"};
  if (complaint_)
    info.notices.push_back({NoticeCode::file_damaged, 1, {"FFmpeg says '" + *complaint_ + "'"}});
  return info;
}

std::optional<double> CarriedData::progress() const {
  if (file_->duration_s <= 0) return std::nullopt;
  return static_cast<double>(frame_) * kFrameSeconds / file_->duration_s;
}

}  // namespace line21::dsp
