#include "apps/video_helper/programmes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "decoder/carried/ancillary.h"

namespace line21::video {
namespace {

constexpr std::size_t kTimedPackets = 16;
/// One bad pair is not a caption service.
constexpr int kFewestDataPairs = 3;

/// The earliest time that is near the others, and so not itself damaged.
std::optional<double> earliest(std::vector<double> times_s) {
  if (times_s.empty()) return std::nullopt;
  std::ranges::sort(times_s);
  constexpr double kNearS = 2;  // The first packets span well under this.
  return *std::ranges::lower_bound(times_s, times_s[times_s.size() / 2] - kNearS);
}

double stated_rate([[maybe_unused]] const AVFormatContext& context, const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 11, 100)
  // In FFmpeg 7 a bare stream's mean rate is a default of 25, and its own is kept apart.
  if ((context.iformat->flags & AVFMT_NOTIMESTAMPS) != 0 && stream.codecpar->framerate.num > 0)
    return av_q2d(stream.codecpar->framerate);
#endif
  return stream.avg_frame_rate.num > 0 ? av_q2d(stream.avg_frame_rate) : 0;
}

/// The header's mean rate is low if frames were dropped, so a higher standard rate that the first steps bear
/// out is taken instead.
double picture_rate(double stated, std::vector<double> times_s) {
  std::ranges::sort(times_s);
  std::vector<double> steps_s;
  for (std::size_t i = 1; i < times_s.size(); ++i) steps_s.push_back(times_s[i] - times_s[i - 1]);
  std::ranges::sort(steps_s);
  constexpr std::size_t kFewestSteps = 5;
  constexpr double kStepTolerance = 0.03;     // Matroska rounds times to the millisecond.
  constexpr double kStatedTolerance = 0.005;  // So that a label of 30 or 60 is kept.
  constexpr double kHighestRate = 1000;
  const double median_s = steps_s.size() >= kFewestSteps ? steps_s[steps_s.size() / 2] : 0;
  const double seen = median_s > 0 ? 1 / median_s : 0;
  for (const double standard : {1 / kFrameSeconds, 2 / kFrameSeconds}) {
    if (std::abs(seen / standard - 1) < kStepTolerance && std::abs(stated / standard - 1) > kStatedTolerance)
      return standard;
  }
  return stated >= 1 && stated <= kHighestRate ? stated : 1 / kFrameSeconds;
}

}  // namespace

ProgrammeFinder::ProgrammeFinder(Demuxer& demuxer, int number) : demuxer_(demuxer), number_(number) {
  constexpr std::int64_t kMostPictures = 300;  // Ten seconds.
  const auto is_enough = [&] {
    const VideoProgramme chosen = choice();
    if (chosen.video < 0) return false;
    const bool is_yet_to_come = number != 0 && chosen.number != number && demuxer_.container() == "mpegts";
    const std::int64_t pictures = notes_.at(chosen.video).packets;
    if (is_yet_to_come || std::cmp_less(pictures, kTimedPackets)) return false;
    const auto videos =
        std::ranges::count_if(demuxer_.streams(), [](const AVStream* stream) { return is_video(*stream); });
    return pictures >= kMostPictures || !can_carry() || (videos == 1 && chosen.has_data);
  };
  while (read_packet() && !is_enough()) {
  }
}

bool ProgrammeFinder::can_carry() const {
  return std::ranges::any_of(demuxer_.streams(),
                             [](const AVStream* stream) { return carrier_of(*stream) != Carrier::none; });
}

void ProgrammeFinder::read_on() {
  while (can_carry() && !choice().has_data && read_packet()) {
  }
}

bool ProgrammeFinder::read_packet() {
  const Packet packet = demuxer_.next();
  if (!packet) return false;
  const AVStream& stream = *demuxer_.streams()[packet->stream_index];
  StreamNotes& track = notes_[stream.index];
  ++track.packets;
  const double time_s = demuxer_.time_s(*packet);
  if (track.times_s.size() < kTimedPackets && !std::isnan(time_s) &&
      (packet->flags & AV_PKT_FLAG_DISCARD) == 0)
    track.times_s.push_back(time_s);

  const Carrier carrier = carrier_of(stream);
  if (carrier == Carrier::mxf_lines && !track.has_line_21)
    track.has_line_21 = !decoder::read_mxf_lines(bytes_of(*packet))[0].empty();
  if (carrier == Carrier::mxf_lines || carrier == Carrier::mxf_packets)
    track.has_unread_items = track.has_unread_items || decoder::has_unread_items(bytes_of(*packet));

  const decoder::CaptionData data = track.reader.read(stream, *packet);
  track.has_708 = track.has_708 || data.has_708;
  if (!data.pairs.empty()) track.carriage = data.carriage;
  for (const decoder::CarriedPair& pair : data.pairs) {
    if (pair.busy() && ReceivedPair::of(0, pair.bytes).good() && track.data_pairs < kFewestDataPairs)
      ++track.data_pairs;
  }
  return true;
}

VideoProgramme ProgrammeFinder::describe(int number, const std::vector<int>& streams) const {
  constexpr double kLongestLeadS = 30;
  VideoProgramme programme{.number = number, .carriage = {}, .rate = 1 / kFrameSeconds};
  std::optional<double> sound_s;
  for (const int index : streams) {
    const AVStream& stream = *demuxer_.streams()[index];
    if (!notes_.contains(index)) continue;
    const StreamNotes& track = notes_.at(index);
    if (is_video(stream) && programme.video < 0) {
      programme.video = index;
      programme.zero_s = earliest(track.times_s).value_or(0);
      programme.rate = picture_rate(stated_rate(demuxer_.context(), stream), track.times_s);
    }
    if (stream.codecpar->codec_type == AVMEDIA_TYPE_AUDIO && !sound_s) sound_s = earliest(track.times_s);
    if (track.has_line_21 && programme.sampled_lines < 0) programme.sampled_lines = index;
    programme.has_708 = programme.has_708 || track.has_708;
    if (!track.carriage.empty() && !programme.has_data &&
        (programme.carrier < 0 || track.data_pairs == kFewestDataPairs)) {
      programme.carrier = index;
      programme.carriage = track.carriage;
      programme.has_data = track.data_pairs == kFewestDataPairs;
    }
  }
  // A player's clock starts with the sound, if that comes first. Whole frames keep the pictures on their
  // grid.
  if (const double lead_s = programme.zero_s - sound_s.value_or(programme.zero_s);
      lead_s > 0 && lead_s < kLongestLeadS)
    programme.zero_s -= std::floor(lead_s / kFrameSeconds + 0.25) * kFrameSeconds;
  return programme;
}

std::vector<VideoProgramme> ProgrammeFinder::programmes() const {
  const AVFormatContext& context = demuxer_.context();
  std::vector<VideoProgramme> found;
  for (const AVProgram* each : std::span(context.programs, context.nb_programs)) {
    const VideoProgramme programme =
        describe(each->id, {each->stream_index, each->stream_index + each->nb_stream_indexes});
    if (programme.video >= 0) found.push_back(programme);
  }
  if (found.size() > 1) return found;

  // Otherwise each video stream counts as one, with all the other streams.
  const int first_number = found.empty() ? 1 : found[0].number;
  found.clear();
  std::vector<int> shared = {0};
  for (const AVStream* stream : demuxer_.streams()) {
    if (!is_video(*stream)) shared.push_back(stream->index);
  }
  for (const AVStream* stream : demuxer_.streams()) {
    shared[0] = stream->index;
    if (is_video(*stream) && notes_.contains(stream->index))
      found.push_back(describe(first_number + static_cast<int>(found.size()), shared));
  }
  if (found.empty()) found.push_back(describe(first_number, {shared.begin() + 1, shared.end()}));
  return found;
}

VideoProgramme ProgrammeFinder::choice() const {
  const std::vector<VideoProgramme> all = programmes();
  const auto merit = [&](const VideoProgramme& each) {
    return (each.number == number_ ? 4 : 0) + (each.has_data ? 2 : 0) + (each.carrier >= 0 ? 1 : 0);
  };
  return std::ranges::max(all, {}, merit);
}

std::string ProgrammeFinder::unread_track() const {
  for (const AVStream* stream : demuxer_.streams()) {
    const AVCodecParameters& codec = *stream->codecpar;
    if (notes_.contains(stream->index) && notes_.at(stream->index).has_unread_items)
      return "an MXF data track (SMPTE 436M) of one or ten bits";
    if (codec.codec_type == AVMEDIA_TYPE_SUBTITLE && carrier_of(*stream) == Carrier::none)
      return fmt::format("a subtitle track ({})", avcodec_get_name(codec.codec_id));
  }
  return "";
}

std::string ProgrammeFinder::timecode() const {
  const AVDictionaryEntry* entry = av_dict_get(demuxer_.context().metadata, "timecode", nullptr, 0);
  for (const AVStream* stream : demuxer_.streams()) {
    if (entry == nullptr) entry = av_dict_get(stream->metadata, "timecode", nullptr, 0);
  }
  return entry == nullptr ? "" : entry->value;
}

}  // namespace line21::video
