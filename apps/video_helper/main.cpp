// line21-video: decides where a video file has its captions, and sends line21 the pairs or the tops of the
// pictures.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "apps/video_helper/ivtv_reader.h"
#include "apps/video_helper/messages.h"
#include "apps/video_helper/mxf_line_reader.h"
#include "apps/video_helper/pair_reader.h"
#include "apps/video_helper/picture_reader.h"
#include "apps/video_helper/programmes.h"
#include "decoder/formats/json.h"
#include "dsp/capture/picture/picture_capture.h"
#include "dsp/io/concatenation.h"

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

/// Where in the file line 21 is read.
enum class Route : std::uint8_t { packets, ivtv, sampled_lines, pictures };

class Session {
 public:
  Session(Json request, std::shared_ptr<dsp::ByteSource> bytes)
      : request_(std::move(request)),
        bytes_(std::move(bytes)),
        opening_(bytes_, request_["extension"]),
        finder_(opening_, request_["programme"]) {
    options_.rows = request_["rows"].get<std::vector<int>>();
    adopt_choice();
  }

  void run() {
    if (request_["programme"] != 0 && request_["programme"] != programme_.number)
      throw Problem(ProblemCode::no_such_programme, {request_["programme"].get<int>()});
    const Route route = choose_route();
    Json description = describe(route);
    Demuxer demuxer(bytes_, request_["extension"]);
    if (route == Route::packets) {
      send_carried(
          PacketPairReader(demuxer, stream_in(demuxer, programme_.carrier), programme_.zero_s, format_.rate),
          description);
    } else if (route == Route::ivtv) {
      send_carried(IvtvReader(bytes_, programme_.zero_s), description);
    } else if (programme_.video < 0 || description["is_625_line"] == true) {
      return send_text(Message::description, decoder::dump(description));
    } else if (route == Route::sampled_lines) {
      send_lines(demuxer, description);
    } else {
      send_pictures(demuxer, description);
    }
    send_text(Message::end, decoder::dump(what_follows(demuxer)),
              std::fmax(demuxer.end_s() - programme_.zero_s, request_["start_s"].get<double>()));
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

  [[nodiscard]] Json what_follows(const Demuxer& demuxer) const {
    Json json = Json::object();
    if (const auto later = demuxer.later_programme(); later && *later != programme_.number) {
      json["programme"] = *later;
    } else if (const auto byte = demuxer.unfollowed_from()) {
      json["byte"] = *byte;
    }
    return json;
  }

  PictureReader read_pictures(Demuxer& demuxer, double start_s) const {
    if (format_.width < 1 || format_.height < 1 || std::max(format_.width, format_.height) > kLargestSide) {
      throw Problem(ProblemCode::pictures_too_large, {format_.width, format_.height, kLargestSide});
    }
    const bool only_for_pairs =
        options_.rows.empty() && request_["wants_waveform"] == false && format_.rate < dsp::kFieldPicturesHz;
    return {demuxer,
            stream_in(demuxer, programme_.video),
            {dsp::rows_needed(format_.height, options_), only_for_pairs},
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
  Route choose_route() {
    const bool has_blanking = format_.height > kActiveRows && format_.height <= kWholeFrameRows;
    const bool wants_waveform = request_["wants_waveform"];
    if (!options_.rows.empty()) return Route::pictures;
    if (programme_.has_data) {
      if (wants_waveform && programme_.sampled_lines >= 0) return Route::sampled_lines;
      return (has_blanking || wants_waveform) && starts_with_waveform() ? Route::pictures : Route::packets;
    }
    if (opening_.container() == "mpeg" && format_.height <= kWholeFrameRows && IvtvReader::is_ivtv(*bytes_))
      return Route::ivtv;

    finder_.read_on();
    const int first_number = programme_.number;
    adopt_choice();
    const bool has_lines = programme_.sampled_lines >= 0;
    if (programme_.carrier < 0 && !has_lines) return Route::pictures;
    if (programme_.number == first_number && starts_with_waveform()) return Route::pictures;
    if (programme_.has_data) return Route::packets;
    if (has_lines) return Route::sampled_lines;
    return has_blanking ? Route::pictures : Route::packets;
  }

  /// Matroska and fragmented MP4 state the time of their end in the place of their length.
  [[nodiscard]] double duration_s(const AVStream* video) const {
    const double stated_s = video != nullptr && video->duration > 0
                                ? opening_.seconds(video->index, video->duration)
                                : static_cast<double>(opening_.context().duration) / AV_TIME_BASE;
    const bool may_be_end = programme_.zero_s > 0 && stated_s > programme_.zero_s;
    return std::clamp(may_be_end && !has_clock_jumps() ? stated_s - programme_.zero_s : stated_s, 0.0,
                      kLongestS);
  }

  /// Whether the container lets its times jump, so that its length is only an estimate.
  [[nodiscard]] bool has_clock_jumps() const {
    return (opening_.context().iformat->flags & (AVFMT_TS_DISCONT | AVFMT_NOTIMESTAMPS)) != 0;
  }

  [[nodiscard]] Json describe(Route route) const {
    const AVStream* video = programme_.video < 0 ? nullptr : opening_.streams()[programme_.video];
    const bool sparse =
        route == Route::packets && is_sparse(carrier_of(*opening_.streams()[programme_.carrier]));
    const bool is_625_line = format_.height >= kFewest625Rows && format_.height <= kMost625Rows &&
                             std::abs(std::remainder(format_.rate, 25)) < kRateTolerance;
    Json json;
    json["has_video"] = video != nullptr;
    json["codec"] = video == nullptr ? "no video" : avcodec_get_name(video->codecpar->codec_id);
    json["width"] = format_.width;
    json["height"] = format_.height;
    json["rate"] = format_.rate;
    json["intra_only"] = format_.intra_only;
    json["interlaced"] = format_.interlaced;
    json["pixel_format"] = "";
    json["top_only"] = false;
    json["duration_s"] = duration_s(video);
    json["duration_stated"] = !has_clock_jumps() && !sparse &&
                              ((video != nullptr && video->duration > 0) || opening_.streams().size() == 1);
    json["timecode"] = finder_.timecode();
    json["carriage"] = "";
    if (route == Route::packets) json["carriage"] = programme_.carriage;
    if (route == Route::ivtv) json["carriage"] = "ivtv sliced lines";
    json["sparse"] = sparse;
    json["sampled_lines"] = route == Route::sampled_lines;
    json["only_708"] = programme_.has_708 && !programme_.has_data;
    json["unread_track"] = programme_.has_data || route == Route::ivtv ? "" : finder_.unread_track();
    json["is_625_line"] = is_625_line;
    json["line_22"] = is_625_line && route == Route::pictures && starts_with_waveform();
    json["programme"] = programme_.number;
    json["others"] = Json::array();
    for (const VideoProgramme& other : finder_.programmes()) {
      if (other.number != programme_.number)
        json["others"].push_back(
            fmt::format("{} ({})", other.number, other.has_data ? "with captions" : "no captions seen"));
    }
    return json;
  }

  template <typename Reader>
  static void send_carried(Reader reader, const Json& description) {
    send_text(Message::description, decoder::dump(description));
    while (const auto picture = reader.next()) {
      send_complaint(picture->time_s);
      send_pairs(*picture);
    }
  }

  void send_lines(Demuxer& demuxer, const Json& description) const {
    send_text(Message::description, decoder::dump(description));
    MxfLineReader reader(demuxer, programme_.sampled_lines);
    while (const auto picture = reader.next()) {
      send_complaint(picture->time_s);
      send_picture(*picture);
    }
  }

  void send_pictures(Demuxer& demuxer, Json& description) const {
    PictureReader reader = read_pictures(demuxer, request_["start_s"]);
    auto picture = reader.next();
    // A recording that starts in mid-stream brings complaints until its first key picture.
    const std::string complaint = picture && format_.intra_only ? "" : take_complaint_text();
    if (!picture && request_["start_s"] == 0) throw Problem(ProblemCode::video_undecodable, {complaint});
    description["pixel_format"] = reader.pixel_format();
    description["top_only"] = reader.top_only();
    description["interlaced"] = format_.interlaced || reader.interlaced();
    send_text(Message::description, decoder::dump(description));
    for (; picture; picture = reader.next()) {
      send_complaint(picture->time_s);
      send_picture(*picture);
    }
    send_complaint(demuxer.end_s() - programme_.zero_s);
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
    Json request = Json::parse(argc >= 2 ? argv[1] : "", nullptr, false);
    if (!request.is_object() || request["version"] != LINE21_VERSION)
      throw Problem(ProblemCode::helper_of_other_version);
    // The file is standard input, and goes on in any that are named after the request.
    std::vector files = {dsp::open_bytes("-")};
    for (const char* path : std::span(argv, static_cast<std::size_t>(argc)).subspan(2))
      files.push_back(dsp::open_bytes(path));
    Session(std::move(request), dsp::concatenate(std::move(files))).run();
  } catch (const std::exception& error) {
    send_text(Message::refusal, write_problem(as_problem(error)));
    return 2;
  }
  return 0;
}
