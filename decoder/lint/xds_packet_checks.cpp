// How an XDS packet is framed (8.6), and what each may hold (9.5).

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "decoder/lint/step.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

class FramingCheck : public Check {
  static constexpr Rule kTooLong{"xds_too_long", "8.6.6", Severity::error};
  static constexpr Rule kNoStart{"xds_without_start", "8.6.2", Severity::error};
  static constexpr Rule kNested{"xds_nesting", "8.6.5", Severity::warning};
  static constexpr Rule kControl{"xds_character", "8.6.1", Severity::error};
  static constexpr Rule kDoubled{"xds_code_doubled", "8.6.2", Severity::error};
  static constexpr Rule kNoReturn{"no_code_after_xds", "8.6.2", Severity::error};
  static constexpr Rule kTimeResumed{"time_continued", "E.8.4.4", Severity::error};
  /// After this many nulls no packet is still waiting to go on.
  static constexpr int kIdleFrames = 30;
  /// Another packet or a caption may well hold one up for this long.
  static constexpr std::int64_t kHeldFrames = 90;

  void take(const Step& step) override {
    nulls_ = step.null() ? nulls_ + 1 : 0;
    if (nulls_ >= kIdleFrames || step.xds.packet) settled_ = step.frame;
    const bool doubled =
        std::exchange(last_, step.pair.bytes) == step.pair.bytes && is_xds_control(step.first);
    if (step.null()) return;
    const std::optional<std::int64_t> ended =
        std::exchange(ended_, step.first == kXdsEnd ? std::optional(step.frame) : std::nullopt);
    if (!step.is(Routing::Kind::xds)) return;
    if (doubled) {
      doubled_.emplace(step.frame, step.sent());
      return;
    }
    if (step.first == kXdsEnd) {
      // Had the capture stored the code in place of the next pair, the sum would fail.
      if (doubled_ && step.xds.packet)
        step.blame(kDoubled, doubled_->first - 1,
                   doubled_->second + " was sent twice; an XDS code should come once");
      doubled_.reset();
    }

    if (step.xds.fault) judge(step, *step.xds.fault);
    if (step.first == continue_code(kMiscellaneous) && step.second == xds_type::kTimeOfDay) {
      step.blame(kTimeResumed, step.frame,
                 "an interrupted time of day packet is continued; it should start again, with the time as it "
                 "now is");
    }
    if (!is_xds_control(step.first)) check_characters(step, ended);
  }

  /// `ended` is the frame of the last pair other than a null, if that was a packet's end.
  static void check_characters(const Step& step, std::optional<std::int64_t> ended) {
    if (ended) {
      step.blame(
          kNoReturn, *ended,
          fmt::format(
              "{} follows the end of an XDS packet; a control code should first return to captions or Text",
              step.sent()));
    } else if (begins_code(step.second)) {
      step.blame(
          kControl, step.frame,
          fmt::format(
              "{} is within an XDS packet; its characters should be 20 to 7F, made even in number by a null",
              step.sent()));
    }
  }

  void judge(const Step& step, const XdsFault& fault) const {
    const XdsPacket& packet = fault.packet;
    const std::int64_t unseen = std::min(settled_, step.frame - kHeldFrames);
    switch (fault.kind) {
      case XdsFault::Kind::checksum:
        return;
      case XdsFault::Kind::too_long:
        return step.blame(
            kTooLong, packet.first_frame,
            fmt::format("{} runs past 32 characters; it should have ended", packet_name(packet)));
      case XdsFault::Kind::continue_without_start:
        return step.blame(
            kNoStart, unseen,
            fmt::format("{} continues {}, which was not under way; its start code should come first",
                        step.sent(), packet_name(packet)));
      case XdsFault::Kind::end_without_start:
        return step.blame(
            kNoStart, unseen,
            fmt::format(
                "{} ends a packet, and none was under way; a start or continue code should come first",
                step.sent()));
      case XdsFault::Kind::nested:
        return step.blame(kNested, step.frame - kHeldFrames,
                          fmt::format("{} starts while two others are unfinished; decoders hold only two",
                                      packet_name(packet)));
    }
  }

  Bytes last_{};
  std::int64_t nulls_ = 0;
  std::int64_t settled_ = -1;  ///< The last frame that ended a packet, or lay in a long run of nulls.
  std::optional<std::int64_t> ended_;
  std::optional<std::pair<std::int64_t, std::string>> doubled_;
};

/// A capture may lose a pair and leave no mark. A failed packet is put down to that if one of its kind, soon
/// before or after, is sound and the same but for its length, unless it fails twice alike.
class ChecksumCheck : public Check {
  static constexpr Rule kChecksum{"xds_checksum", "8.6.3", Severity::error};
  using Key = std::pair<int, int>;

  struct Failure {
    XdsPacket packet;
    int checksum = 0;
  };

  void take(const Step& step) override {
    if (step.xds.packet) {
      const XdsPacket& packet = step.xds.packet->packet;
      sound_[{packet.start_code, packet.type_code}] = packet.data;
      judge_failure(step.log, {packet.start_code, packet.type_code}, true);
    }
    if (!step.xds.fault || step.xds.fault->kind != XdsFault::Kind::checksum) return;
    const XdsPacket& packet = step.xds.fault->packet;
    if (!step.log.whole(2, packet.first_frame)) return step.log.excuse();
    const Key key(packet.start_code, packet.type_code);
    judge_failure(step.log, key, !failed_.contains(key) || failed_.at(key).packet.data != packet.data);
    failed_[key] = {packet, step.second};
  }

  void finish(FindingLog& log) override {
    while (!failed_.empty()) judge_failure(log, failed_.begin()->first, true);
  }

  /// Whether a good packet of its kind is one pair longer, or has its checksum at another length.
  [[nodiscard]] bool could_be_capture_fault(Key key, const Failure& failure) const {
    const auto sound = sound_.find(key);
    const std::size_t length = failure.packet.data.size();
    if (sound == sound_.end() || sound->second.size() == length) return false;
    return sound->second.size() == length + 2 ||
           xds_checksum(key.first, key.second, sound->second) == failure.checksum;
  }

  void judge_failure(FindingLog& log, Key key, bool may_excuse) {
    const auto failure = failed_.extract(key);
    if (!failure) return;
    const auto& [packet, checksum] = failure.mapped();
    if (may_excuse && could_be_capture_fault(key, failure.mapped())) return log.excuse();
    log.record(kChecksum, 2, packet.frame,
               fmt::format("{} ends with the checksum {:02X}; it should be {:02X}", packet_name(packet),
                           checksum, xds_checksum(key.first, key.second, packet.data)));
  }

  std::map<Key, std::string> sound_;
  std::map<Key, Failure> failed_;
};

/// What 9.5 lays down for one kind of packet. Future packets are as Current ones.
struct Shape {
  int start_code;
  int type_code;
  std::string_view clause;
  std::size_t shortest;
  std::size_t longest;
  std::array<int, 6> reserved = {};  ///< Bits that shall be 0, for each character.
  std::array<int, 6> unused = {};    ///< And that should be.
};
constexpr std::array<Shape, 23> kShapes = {{
    {kCurrent, xds_type::kProgramId, "9.5.1.1", 4, 4},
    {kCurrent, xds_type::kLength, "9.5.1.2", 2, 6},
    {kCurrent, xds_type::kTitle, "9.5.1.3", 2, 32},
    {kCurrent, xds_type::kProgramType, "9.5.1.4", 2, 32},
    {kCurrent, xds_type::kContentAdvisory, "9.5.1.5", 2, 2},
    {kCurrent, xds_type::kAudioServices, "9.5.1.6", 2, 2},
    {kCurrent, xds_type::kCaptionServices, "9.5.1.7", 2, 8},
    {kCurrent, xds_type::kCopyControl, "9.5.1.8", 2, 2, {0, 0x3E}, {0x20}},
    {kCurrent, xds_type::kComposite1, "9.5.1.10", 10, 32},
    {kCurrent, xds_type::kComposite2, "9.5.1.11", 14, 32},
    {kChannel, xds_type::kNetwork, "9.5.3.1", 2, 32},
    {kChannel, xds_type::kCallLetters, "9.5.3.2", 4, 6},
    {kChannel, xds_type::kTapeDelay, "9.5.3.3", 2, 2, {}, {0, 0x20}},
    {kChannel, xds_type::kTsid, "9.5.3.4", 4, 4, {0x30, 0x30, 0x30, 0x30}},
    {kMiscellaneous, xds_type::kTimeOfDay, "9.5.4.1", 6, 6, {}, {0, 0, 0, 0, 0x38}},
    {kMiscellaneous, xds_type::kImpulseCapture, "9.5.4.2", 6, 6},
    {kMiscellaneous, xds_type::kSupplementalData, "9.5.4.3", 2, 32},
    {kMiscellaneous, xds_type::kTimeZone, "9.5.4.4", 2, 2},
    {kMiscellaneous, xds_type::kOutOfBandChannel, "9.5.4.5.1", 2, 2},
    {kMiscellaneous, xds_type::kChannelMapPointer, "9.5.4.5.2", 2, 2},
    {kMiscellaneous, xds_type::kChannelMapHeader, "9.5.4.5.3", 4, 4},
    {kMiscellaneous, xds_type::kChannelMap, "9.5.4.6", 2, 10},
    {kPublicService, xds_type::kWeatherCode, "9.5.5.1", 2, 32},
}};

std::string data_text(const XdsPacket& packet) {
  return fmt::format("{:02X}", fmt::join(std::vector<int>(packet.data.begin(), packet.data.end()), " "));
}

class ContentCheck : public Check {
  static constexpr Rule kEmpty{"xds_empty", "E.7.3", Severity::warning};
  static constexpr Rule kReserved{"xds_reserved_bits", "9.1", Severity::error};
  static constexpr Rule kUnused{"xds_unused_bits", "9.1", Severity::warning};
  static constexpr Rule kAdvisory{"advisory_invalid", "9.5.1.5", Severity::error};
  static constexpr Rule kKeywords{"keyword_order", "9.5.1.4", Severity::error};
  static constexpr Rule kCallLetters{"call_letters", "9.5.3.2", Severity::error};
  static constexpr Rule kPadded{"title_padded", "9.6.2.4", Severity::warning};
  static constexpr Rule kFutureElapsed{"future_time_in_show", "E.8.4.4", Severity::error};
  static constexpr Rule kFutureStation{"future_station", "E.8.4.4", Severity::warning};

  void take(const Step& step) override {
    if (!step.xds.packet) return;
    const Xds& xds = *step.xds.packet;
    const XdsPacket& packet = xds.packet;
    const auto blame = [&](const Rule& rule, const std::string& what) {
      step.blame(rule, packet.first_frame, packet_name(packet) + ' ' + what);
    };
    if (packet.data.empty()) return blame(kEmpty, "has no characters; it should not be sent");
    const auto* const shape = std::ranges::find_if(kShapes, [&](const Shape& each) {
      return each.start_code == (packet.start_code == kFuture ? kCurrent : packet.start_code) &&
             each.type_code == packet.type_code;
    });
    if (shape == kShapes.end()) return;
    check_shape(xds, *shape, blame);
    check_words(xds, blame);
  }

  template <typename Blame>
  static void check_shape(const Xds& xds, const Shape& shape, Blame blame) {
    const std::string& data = xds.packet.data;
    if (data.size() < shape.shortest || data.size() > shape.longest) {
      return blame({"xds_length", shape.clause, Severity::error},
                   fmt::format("has {} characters; it should have {}", data.size(),
                               shape.shortest == shape.longest
                                   ? std::to_string(shape.longest)
                                   : fmt::format("{} to {}", shape.shortest, shape.longest)));
    }
    for (std::size_t i = 0; i < std::min(data.size(), shape.reserved.size()); ++i) {
      const int stray = data[i] & (shape.reserved[i] | shape.unused[i]);
      if (stray != 0)
        blame(shape.reserved[i] != 0 ? kReserved : kUnused,
              fmt::format("has {:02X} for character {}; it should be {:02X}, with the unassigned bits 0",
                          int{data[i]}, i + 1, data[i] ^ stray));
    }
    if (is_well_formed(xds)) return;
    if (xds.name == "content_advisory")
      return blame(kAdvisory, fmt::format("holds {}; it should have one rating of one system, only the flags "
                                          "that go with it, and bit 6 set",
                                          data_text(xds.packet)));
    blame({"xds_value", shape.clause, Severity::error},
          fmt::format(
              "holds {}; each value should be within the clause's range, and binary ones have bit 6 set",
              data_text(xds.packet)));
  }

  template <typename Blame>
  static void check_words(const Xds& xds, Blame blame) {
    const std::string_view data = xds.packet.data;
    const bool first_composite = xds.name == "composite_1";
    if (const Value* keywords = find(xds.values, "program_type")) {
      std::string codes(data.substr(0, first_composite ? kCompositeKeywords : data.size()));
      std::erase(codes, '\0');
      if (!is_basic_keyword(codes[0]) || !std::ranges::is_partitioned(codes, is_basic_keyword))
        blame(kKeywords,
              fmt::format("lists {}; one or more basic keywords, such as Movie or OTHER, should come first",
                          to_text(*keywords)));
    }
    if (xds.name == "call_letters" && data.substr(0, 4).find('\0') != std::string_view::npos)
      blame(kCallLetters, "pads the letters with a null; it should use a space");
    const bool has_title = (xds.name == "title" || first_composite) && has_key(xds.values, "title");
    if (has_title && data.substr(0, data.find_last_not_of('\0') + 1).ends_with("  "))
      blame(kPadded, "pads the title with spaces; it should end with the title");
    if (xds.packet.start_code != kFuture) return;
    if (first_composite && has_key(xds.values, "elapsed_s"))
      blame(kFutureElapsed, "gives a time in show; that field should be nulls");
    if (std::ranges::any_of(xds.values, [](const auto& each) { return describes_station(each.first); }))
      blame(kFutureStation, "names the station; those fields should be left out");
  }
};

}  // namespace

void add_xds_packet_checks(Checks& checks) {
  checks.push_back(std::make_unique<FramingCheck>());
  checks.push_back(std::make_unique<ChecksumCheck>());
  checks.push_back(std::make_unique<ContentCheck>());
}

}  // namespace line21::decoder
