// MacCaption MCC: lines of KEY=VALUE and of // comment, and then lines of a timecode and one ancillary
// packet. The packet is in hexadecimal, with letters from G on for common runs of bytes, and ends with its
// sum. In version 2 a timecode may end in .FIELD or .FIELD,LINE.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "decoder/carried/ancillary.h"
#include "decoder/carried/pair_placer.h"
#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

namespace line21::decoder {
namespace {

using namespace std::string_view_literals;

/// The bytes that a letter stands for; empty if none.
std::string mcc_letter(char letter) {
  constexpr std::string_view kLetters = "PQRSTUZ";
  constexpr std::array kRuns = {"\xFB\x80\x80"sv,
                                "\xFC\x80\x80"sv,
                                "\xFD\x80\x80"sv,
                                "\x96\x69"sv,
                                "\x61\x01"sv,
                                "\xE1\0\0\0"sv,
                                "\0"sv};
  if (const std::size_t at = kLetters.find(letter); at != std::string_view::npos)
    return std::string(kRuns[at]);
  std::string padding;
  for (char each = 'G'; each <= letter && letter <= 'O'; ++each) padding += "\xFA\0\0"sv;
  return padding;
}

bool fails_its_sum(std::string_view packet) {
  const std::size_t summed = 3 + byte_at(packet, 2);
  return packet.size() > summed &&
         (std::accumulate(packet.begin(), packet.begin() + summed, 0U) & 0xFFU) != byte_at(packet, summed);
}

/// How the timecodes count.
struct LabelRate {
  std::int64_t per_second = 30;
  bool drop_frame = true;

  /// The pictures since 00:00:00:00. Drop-frame is written with colons too.
  [[nodiscard]] std::optional<std::int64_t> pictures(std::string_view label) const {
    std::array<std::int64_t, 4> parts{};
    for (std::int64_t& part : parts) {
      constexpr std::size_t kMostDigits = 4;
      const std::string_view digits = label.substr(0, label.find_first_of(":;"));
      const auto value = parse_count(digits);
      if (!value || digits.size() > kMostDigits) return std::nullopt;
      part = *value;
      label = part_at(label, digits.size() + 1);
    }
    const auto [hours, minutes, seconds, count] = parts;
    if (!label.empty() || minutes > 59 || seconds > 59 || count >= per_second) return std::nullopt;
    const std::int64_t all_minutes = 60 * hours + minutes;
    const std::int64_t dropped = drop_frame ? per_second / 15 * (all_minutes - all_minutes / 10) : 0;
    return (60 * all_minutes + seconds) * per_second + count - dropped;
  }

  /// A rate of 24 also stands for 23.976, and so on. Only a CDP can say that it is meant exactly.
  [[nodiscard]] double frames_per_label(std::optional<double> picture_rate) const {
    const bool exact =
        per_second % 25 == 0 || (!drop_frame && picture_rate && *picture_rate == std::round(*picture_rate));
    return (exact ? 1 / kFrameSeconds : 30) / static_cast<double>(per_second);
  }
};

class MccReader : public TextReader {
 public:
  explicit MccReader(PairSink sink)
      : TextReader(std::move(sink)),
        placer_(Carrying::sparse, [this](const ReceivedPair& pair) { emit(pair); }) {}

 private:
  /// Frames before the first line are given too, so a wrong digit must not ask for years of them.
  static constexpr std::int64_t kLatestHours = 100;
  /// More than the vertical interval has room for.
  static constexpr std::size_t kMostPicturePackets = 256;
  /// A DID, an SDID, a count, 255 bytes and a sum.
  static constexpr std::size_t kLongestPacketBytes = 259;

  void read_line(std::string_view line) override {
    line = trimmed(line, "\" \t");
    if (line.empty() || line.starts_with("//")) return;
    if (const std::size_t equals = line.find('='); equals != std::string_view::npos) {
      if (lower_case(trimmed(line.substr(0, equals))) == "time code rate")
        read_rate(trimmed(line.substr(equals + 1)));
      return;
    }
    const std::string_view label = line.substr(0, line.find_first_of(" \t"));
    const auto picture = rate_.pictures(label.substr(0, label.find_first_of(".,")));
    if (!picture) fail(label, Problem(ProblemCode::not_mcc_timecode, {rate_.per_second - 1}));
    if (*picture > kLatestHours * 3600 * rate_.per_second)
      fail(label, Problem(ProblemCode::timecode_too_late, {kLatestHours}));
    if (*picture != picture_) place_picture();
    picture_ = *picture;
    if (packets_.size() == kMostPicturePackets)
      fail(label, Problem(ProblemCode::too_many_packets, {kMostPicturePackets}));
    packets_.push_back(read_packet(trimmed(line.substr(label.size()))));
    if (!picture_rate_) picture_rate_ = cdp_picture_rate(packets_.back());
  }

  void read_rate(std::string_view text) {
    constexpr std::array<std::string_view, 7> kRates = {"24", "25", "30", "30df", "50", "60", "60df"};
    const std::string name = lower_case(text);
    if (std::ranges::count(kRates, name) == 0) fail(text, Problem(ProblemCode::not_mcc_rate));
    place_picture();
    rate_ = {parse_count(text.substr(0, 2)).value_or(30), name.ends_with("df")};
  }

  [[nodiscard]] std::string read_packet(std::string_view text) const {
    std::string packet;
    for (; !text.empty(); text = trimmed(text)) {
      const std::string run = mcc_letter(to_upper(text[0]));
      const auto byte = text.size() >= 2 ? parse_count(text.substr(0, 2), 16) : std::nullopt;
      if (run.empty() && !byte) fail(text, Problem(ProblemCode::not_mcc_data));
      packet += byte ? std::string(1, static_cast<char>(*byte)) : run;
      if (packet.size() > kLongestPacketBytes)
        fail(text, Problem(ProblemCode::packet_too_long, {kLongestPacketBytes}));
      text.remove_prefix(byte ? 2 : 1);
    }
    return packet;
  }

  void place_picture() {
    if (packets_.empty()) return;
    CaptionData data = reader_.read_packets(std::vector<std::string_view>(packets_.begin(), packets_.end()));
    data.damaged = data.damaged || std::ranges::any_of(packets_, fails_its_sum);
    packets_.clear();
    const double frames = rate_.frames_per_label(picture_rate_);
    const double begin = static_cast<double>(picture_) * frames;
    const auto frame = static_cast<std::int64_t>(begin);
    placer_.send_until(frame);
    placer_.place(data.pairs, begin, begin + frames);
    end_frame_ = std::max(end_frame_, frame + 1);
    has_708_ = has_708_ || data.has_708;
    has_608_ = has_608_ || any_busy(data.pairs);
    if (!data.damaged) return;
    damaged_ = {damaged_count_++ == 0 ? frame : std::min(damaged_.first, frame),
                std::max(damaged_.last, frame)};
  }

  void end() override {
    place_picture();
    placer_.finish(end_frame_);
    for (const Notice& notice : placer_.notices()) note(notice);
    if (damaged_count_ > 0)
      note({NoticeCode::file_damaged, damaged_count_, {}, damaged_, Problem(ProblemCode::cdp_damaged)});
    if (has_708_ && !has_608_) note({NoticeCode::only_708});
  }

  AncillaryReader reader_;
  PairPlacer placer_;
  LabelRate rate_;
  std::optional<double> picture_rate_;  ///< The first that a CDP stated.
  std::int64_t picture_ = 0;            ///< The label in hand,
  std::vector<std::string> packets_;    ///< and those of its lines.
  std::int64_t end_frame_ = 0;
  bool has_608_ = false;
  bool has_708_ = false;
  std::int64_t damaged_count_ = 0;
  FrameRange damaged_;
};

}  // namespace

std::unique_ptr<PairReader> read_mcc(PairSink sink) { return std::make_unique<MccReader>(std::move(sink)); }

}  // namespace line21::decoder
