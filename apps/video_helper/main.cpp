// line21-video: decides where a video file has its captions, and sends line21 the pairs or the tops of the
// pictures.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "apps/input/video/protocol.h"
#include "apps/video_helper/picture_reader.h"
#include "apps/video_helper/programmes.h"
#include "decoder/formats/json.h"
#include "dsp/capture/picture/picture_capture.h"

namespace line21::video {
namespace {

using decoder::Json;

// A 525-line picture of more than its active rows has some of the blanking interval.
constexpr int kActiveRows = 480;
constexpr int kWholeFrameRows = 526;
// A 625-line one has 576, perhaps cropped a little or with its blanking, at 25 or 50 a second.
constexpr int kFewest625Rows = 570;
constexpr int kMost625Rows = 626;
constexpr double kRateTolerance = 0.1;

void send(Message message, double time_s, std::span<const std::byte> payload, std::size_t width = 0) {
  static std::vector<std::byte> pending;
  const Header header{message, static_cast<std::uint32_t>(width), payload.size(), time_s};
  const auto head = std::as_bytes(std::span(&header, 1));
  pending.insert(pending.end(), head.begin(), head.end());
  if (message == Message::pairs) {  // They are small, and are sent many at a time.
    constexpr std::size_t kBatchBytes = 4096;
    pending.insert(pending.end(), payload.begin(), payload.end());
    payload = {};
    if (pending.size() < kBatchBytes) return;
  }
  if (!dsp::write_all(STDOUT_FILENO, pending) || !dsp::write_all(STDOUT_FILENO, payload)) ::_exit(1);
  pending.clear();
}

void send_text(Message message, const std::string& text, double time_s = 0) {
  send(message, time_s, std::as_bytes(std::span(text)));
}

void send_complaint() {
  if (const std::string text = take_complaint(); !text.empty()) send_text(Message::damage, text);
}

class Session {
 public:
  explicit Session(Json request)
      : request_(std::move(request)),
        bytes_(dsp::open_bytes("-")),
        opening_(bytes_, request_["extension"]),
        finder_(opening_, request_["programme"]) {
    options_.rows = request_["rows"].get<std::vector<int>>();
    adopt_choice();
  }

  void run() {
    if (request_["programme"] != 0 && request_["programme"] != programme_.number)
      throw Problem(ProblemCode::no_such_programme, {request_["programme"].get<int>()});
    const bool use_pairs = prefers_pairs();
    Json description = describe(use_pairs);
    Demuxer demuxer(bytes_, request_["extension"]);
    if (use_pairs) return send_pairs(demuxer, description);
    if (programme_.video < 0 || description["is_625_line"] == true)
      return send_text(Message::description, decoder::dump(description));
    send_pictures(demuxer, description);
  }

 private:
  void adopt_choice() {
    programme_ = finder_.choice();
    format_.rate = programme_.rate;
    if (programme_.video < 0) return;
    const AVCodecParameters& codec = *opening_.streams()[programme_.video]->codecpar;
    const AVCodecDescriptor* kind = avcodec_descriptor_get(codec.codec_id);
    format_.width = codec.width;
    format_.height = codec.height;
    format_.intra_only = codec.codec_id == AV_CODEC_ID_FFV1 ||
                         (kind != nullptr && (kind->props & AV_CODEC_PROP_INTRA_ONLY) != 0);
    format_.interlaced = codec.field_order != AV_FIELD_UNKNOWN && codec.field_order != AV_FIELD_PROGRESSIVE;
  }

  PictureReader read_pictures(Demuxer& demuxer, double start_s) const {
    if (format_.width < 1 || format_.height < 1 || std::max(format_.width, format_.height) > kLargestSide) {
      throw Problem(ProblemCode::pictures_too_large, {format_.width, format_.height, kLargestSide});
    }
    return {demuxer,
            stream_in(demuxer, programme_.video),
            dsp::rows_needed(format_.height, options_),
            request_["threads"],
            programme_.zero_s,
            start_s};
  }

  /// Some containers show a stream only when its first packet comes.
  static int stream_in(Demuxer& demuxer, int index) {
    while (std::ssize(demuxer.streams()) <= index && demuxer.next()) {
    }
    if (std::ssize(demuxer.streams()) <= index) throw Problem(ProblemCode::video_changed);
    return index;
  }

  [[nodiscard]] bool starts_with_waveform() const {
    if (programme_.video < 0 || format_.width == 0) return false;
    Demuxer demuxer(bytes_, request_["extension"]);
    PictureReader reader = read_pictures(demuxer, 0);
    return dsp::starts_with_waveform([&] { return reader.next(); }, format_);
  }

  /// The waveform is the original, but looking for it means decoding. So data comes first unless the raster
  /// keeps the blanking interval, or the waveform is to be measured.
  bool prefers_pairs() {
    const bool has_blanking = format_.height > kActiveRows && format_.height <= kWholeFrameRows;
    if (!options_.rows.empty()) return false;
    if (programme_.has_data)
      return !((has_blanking || request_["wants_waveform"] == true) && starts_with_waveform());
    finder_.read_on();
    const VideoProgramme first = programme_;
    adopt_choice();
    if (programme_.carrier < 0) return false;
    if (programme_.number == first.number && starts_with_waveform()) return false;
    return programme_.has_data || !has_blanking;
  }

  [[nodiscard]] Json describe(bool use_pairs) const {
    const AVFormatContext& context = opening_.context();
    const AVStream* video = programme_.video < 0 ? nullptr : opening_.streams()[programme_.video];
    const bool own_duration = video != nullptr && video->duration > 0;
    const double duration_s = own_duration ? opening_.seconds(video->index, video->duration)
                                           : static_cast<double>(context.duration) / AV_TIME_BASE;
    const bool is_625_line = format_.height >= kFewest625Rows && format_.height <= kMost625Rows &&
                             std::abs(std::remainder(format_.rate, 25)) < kRateTolerance;
    Json json;
    json["codec"] = video == nullptr ? "no video" : avcodec_get_name(video->codecpar->codec_id);
    json["width"] = format_.width;
    json["height"] = format_.height;
    json["rate"] = format_.rate;
    json["intra_only"] = format_.intra_only;
    json["interlaced"] = format_.interlaced;
    json["pixel_format"] = "";
    json["top_only"] = false;
    json["duration_s"] = std::clamp(duration_s, 0.0, 1e7);
    json["duration_stated"] = (context.iformat->flags & (AVFMT_TS_DISCONT | AVFMT_NOTIMESTAMPS)) == 0 &&
                              (own_duration || context.nb_streams == 1);
    json["timecode"] = finder_.timecode();
    json["carriage"] = use_pairs ? programme_.carriage : "";
    json["sparse"] = use_pairs && programme_.carrier != programme_.video;
    json["unread_track"] = finder_.unread_track();
    json["is_625_line"] = is_625_line;
    json["line_22"] = is_625_line && !use_pairs && starts_with_waveform();
    json["programme"] = programme_.number;
    json["others"] = Json::array();
    for (const VideoProgramme& other : finder_.programmes()) {
      if (other.number != programme_.number)
        json["others"].push_back(
            fmt::format("{} ({})", other.number, other.has_data ? "with captions" : "no captions seen"));
    }
    return json;
  }

  void send_pairs(Demuxer& demuxer, Json& description) const {
    if (description["sparse"] == true) description["duration_stated"] = false;
    send_text(Message::description, decoder::dump(description));
    PacketPairReader reader(demuxer, stream_in(demuxer, programme_.carrier), programme_.zero_s, format_.rate);
    double end_s = 0;
    while (const auto picture = reader.next()) {
      send_complaint();
      send(Message::pairs, picture->time_s, std::as_bytes(std::span(picture->pairs)));
      end_s = std::fmax(end_s, picture->time_s);
    }
    send_text(Message::end, "", end_s);
  }

  void send_pictures(Demuxer& demuxer, Json& description) const {
    PictureReader reader = read_pictures(demuxer, request_["start_s"]);
    auto picture = reader.next();
    // A recording that starts in mid-stream brings complaints until its first key picture.
    const std::string complaint = picture && format_.intra_only ? "" : take_complaint();
    if (!picture && request_["start_s"] == 0) throw Problem(ProblemCode::video_undecodable, {complaint});
    description["pixel_format"] = reader.pixel_format();
    description["top_only"] = reader.top_only();
    description["interlaced"] = format_.interlaced || reader.interlaced();
    send_text(Message::description, decoder::dump(description));
    double end_s = picture ? 0 : request_["start_s"].get<double>();
    for (; picture; picture = reader.next()) {
      send_complaint();
      send(Message::picture, picture->time_s, std::as_bytes(std::span(picture->samples)), picture->width);
      end_s = std::fmax(end_s, picture->time_s);
    }
    send_complaint();
    send_text(Message::end, "", end_s);
  }

  Json request_;
  std::shared_ptr<dsp::ByteSource> bytes_;
  Demuxer opening_;
  ProgrammeFinder finder_;
  VideoProgramme programme_;
  dsp::PictureFormat format_;
  dsp::CaptureOptions options_;
};

}  // namespace
}  // namespace line21::video

int main(int argc, char** argv) {
  using namespace line21;
  using namespace line21::video;

  try {
    Json request = Json::parse(argc == 2 ? argv[1] : "", nullptr, false);
    if (!request.is_object() || request["version"] != LINE21_VERSION)
      throw Problem(ProblemCode::helper_of_other_version);
    Session(std::move(request)).run();
  } catch (const std::exception& error) {
    send_text(Message::refusal, write_refusal(as_problem(error)));
    return 2;
  }
  return 0;
}
