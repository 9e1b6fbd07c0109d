// Which XDS packets are sent, how often, and whether they agree with those before.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "decoder/lint/step.h"
#include "decoder/xds/composite.h"
#include "decoder/xds/rates.h"

namespace line21::decoder {
namespace {

class RateCheck : public Check {
  static constexpr Rule kAdvisory{"advisory_rate", "E.7.3", Severity::warning};
  static constexpr Rule kCopyControl{"copy_control_rate", "E.7.3", Severity::warning};
  static constexpr Rule kPriority{"xds_rate", "E.7.3", Severity::warning};
  static constexpr Rule kFutureOrder{"future_without_id", "E.7.3", Severity::warning};
  /// The packet under way may be finished first, and the limits are round numbers.
  static constexpr std::int64_t kSlackFrames = 10;

  struct Seen {
    std::int64_t frame = 0;
    std::int64_t caption_frames = 0;
  };

  void take(const Step& step) override {
    caption_frames_ += step.captions() ? 1 : 0;
    if (!step.xds.packet || step.xds.packet->name == "unknown") return;
    const XdsPacket& packet = step.xds.packet->packet;
    if (step.xds.new_programme)
      std::erase_if(seen_, [](const auto& each) { return each.first.first == kCurrent; });
    if (packet.start_code == kFuture && has_key(step.xds.packet->values, "start_time")) future_named_ = true;
    const auto [seen, first] = seen_.try_emplace({packet.start_code, packet.type_code});
    const Seen last = std::exchange(seen->second, {packet.first_frame, caption_frames_});
    if (first) return;
    if (packet.start_code == kFuture && !future_named_ && !is_out_of_band(packet.type_code)) {
      step.blame(kFutureOrder, last.frame,
                 packet_name(packet) +
                     " has come round again with no Future program ID; each set should begin with one");
    }
    const std::int64_t gap = packet.first_frame - last.frame;
    const std::int64_t limit = longest_interval_frames(packet.start_code, packet.type_code);
    const std::int64_t held_by_captions = caption_frames_ - last.caption_frames;
    if (gap - held_by_captions <= limit + kSlackFrames) return;
    if (packet.start_code == kPublicService) return;  // A weather alert is over when it stops.
    const std::string_view name = packet.start_code == kCurrent ? step.xds.packet->name : "";
    step.blame(name == "content_advisory" ? kAdvisory : (name == "copy_control" ? kCopyControl : kPriority),
               last.frame,
               fmt::format("{} came {} after the last; it should come every {} s or sooner",
                           packet_name(packet), seconds_text(gap), limit / 30));
  }

  std::map<std::pair<int, int>, Seen> seen_;
  std::int64_t caption_frames_ = 0;
  bool future_named_ = false;
};

class CompositeCheck : public Check {
  static constexpr Rule kSeparate{"composite_not_used", "E.8.4.4", Severity::error};
  /// Packets further apart than the medium rate were not known to the encoder together.
  static constexpr std::int64_t kTogetherFrames = 1050;

  struct Seen {
    std::int64_t frame = 0;
    int composite = 0;
  };

  /// The evidence is a packet that comes both before and after another with which it could have gone.
  void take(const Step& step) override {
    if (!step.xds.packet) return;
    const XdsPacket& packet = step.xds.packet->packet;
    if (step.xds.new_programme) seen_.clear();
    const CompositePart* part = composite_part(packet.start_code, packet.type_code, packet.data);
    const bool is_composite = packet.start_code == kCurrent && step.xds.packet->name.starts_with("composite");
    if (part == nullptr && !is_composite) return;
    const auto last = seen_.find({packet.start_code, packet.type_code});
    if (part != nullptr && last != seen_.end() && step.frame - last->second.frame < kTogetherFrames) {
      const auto other = std::ranges::find_if(seen_, [&](const auto& each) {
        return each.second.composite == part->composite && each.second.frame > last->second.frame;
      });
      if (other != seen_.end()) {
        step.blame(
            kSeparate, step.frame,
            fmt::format("{} is sent apart from {}; both should go in Composite Packet-{}",
                        packet_name(packet), packet_name({0, 0, other->first.first, other->first.second, {}}),
                        part->composite - xds_type::kComposite1 + 1));
      }
    }
    seen_[{packet.start_code, packet.type_code}] = {step.frame,
                                                    part != nullptr ? part->composite : packet.type_code};
  }

  std::map<std::pair<int, int>, Seen> seen_;
};

class AdvisoryCheck : public Check {
  static constexpr Rule kChanged{"advisory_changed", "9.5.1.5.4", Severity::error};
  /// A new programme's title and advisory may come this far apart.
  static constexpr std::int64_t kApartFrames = 300;

  void take(const Step& step) override {
    if (!step.xds.packet) return;
    const Xds& xds = *step.xds.packet;
    if (xds.packet.start_code != kCurrent || is_out_of_band(xds.packet.type_code)) return;
    const bool names = names_programme(xds.values);
    if (step.xds.new_programme || (names && !began_)) {
      began_ = step.frame;
      change_.reset();
    }
    if (const Value* rating = find(xds.values, "rating");
        rating != nullptr && xds.name == "content_advisory") {
      const std::string earlier = std::exchange(rating_, to_text(*rating));
      const bool changed = !earlier.empty() && earlier != rating_;
      const bool mid_programme = began_ && step.frame - *began_ > kApartFrames;
      if (changed && mid_programme && !change_)
        change_.emplace(step.frame, fmt::format("the advisory went from {} to {} under the same title or ID; "
                                                "it should hold for the whole programme",
                                                earlier, rating_));
    }
    if (names && change_ && step.frame - change_->first > kApartFrames) {
      step.log.record(kChanged, 2, change_->first, change_->second);
      change_.reset();
    }
  }

  std::string rating_;
  std::optional<std::int64_t> began_;
  std::optional<std::pair<std::int64_t, std::string>> change_;
};

class ClockCheck : public Check {
  static constexpr Rule kStopped{"time_not_current", "E.8.4.4", Severity::error};
  static constexpr Rule kOffMinute{"time_off_minute", "E.8.4.4", Severity::warning};
  static constexpr Rule kTwoZeros{"zero_seconds_twice", "9.6.2.10", Severity::warning};
  static constexpr Rule kZone{"time_zone_changed", "9.6.2.12", Severity::warning};
  /// A caption has priority, and may hold the packet up for this long.
  static constexpr double kHeldSeconds = 5;

  struct Sent {
    std::int64_t frame = 0;
    std::string text;
  };

  void take(const Step& step) override {
    if (!step.xds.packet) return;
    const Xds& xds = *step.xds.packet;
    if (xds.name == "time_zone") check_zone(step, xds);
    const Value* value = find(xds.values, "time");
    if (xds.name != "time_of_day" || value == nullptr) return;
    const Sent now{step.frame, to_text(*value)};
    check_running(step, now);
    if (*find(xds.values, "zero_seconds") == Value(true)) check_zero_seconds(step, now);
  }

  void check_zone(const Step& step, const Xds& xds) {
    const auto last = std::exchange(zone_, Sent{step.frame, xds.packet.data.substr(0, 1)});
    if (last && last->text != zone_->text)
      step.blame(kZone, last->frame,
                 "the time zone packet has changed; it should give standard time, the same all year");
  }

  void check_running(const Step& step, const Sent& now) {
    if (!minute_ || minute_->text != now.text) minute_ = now;
    if (const std::int64_t age = step.frame - minute_->frame;
        static_cast<double>(age) * kFrameSeconds > 60 + kHeldSeconds) {
      step.blame(kStopped, minute_->frame,
                 fmt::format("the time of day is still {} after {}; it should be kept current", now.text,
                             seconds_text(age)));
    }
  }

  void check_zero_seconds(const Step& step, const Sent& now) {
    const auto last = std::exchange(zero_, now);
    if (!last) return;
    const double off_s = std::remainder(static_cast<double>(step.frame - last->frame) * kFrameSeconds, 60.0);
    if (last->text == now.text) {
      step.blame(
          kTwoZeros, last->frame,
          fmt::format("a second packet for {} has the Z bit; only the one at the top of the minute should",
                      now.text));
    } else if (std::abs(off_s) > kHeldSeconds) {
      step.blame(kOffMinute, last->frame,
                 fmt::format("the Z bit came {} after the last; it should mark the top of a minute",
                             seconds_text(step.frame - last->frame)));
    }
  }

  std::optional<Sent> minute_;  ///< When the present one was first sent.
  std::optional<Sent> zero_;
  std::optional<Sent> zone_;
};

}  // namespace

void add_xds_schedule_checks(Checks& checks) {
  checks.push_back(std::make_unique<RateCheck>());
  checks.push_back(std::make_unique<CompositeCheck>());
  checks.push_back(std::make_unique<AdvisoryCheck>());
  checks.push_back(std::make_unique<ClockCheck>());
}

}  // namespace line21::decoder
