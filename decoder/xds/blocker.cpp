#include "decoder/xds/blocker.h"

#include <algorithm>

#include "decoder/caption/gate.h"
#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

/// Blocking ends after five seconds without an advisory (L.4).
constexpr std::int64_t kSilenceFrames = 150;

bool covers(const Rating& rule, const Rating& rating) {
  if (rule.system != rating.system) return false;
  // N/A, None and Not Rated are outside the order, and are blocked only by name. Exempt never is.
  const auto unranked = [](const Rating& r) { return r.level == 0 || r.level == 7; };
  if (unranked(rule) || unranked(rating)) {
    return rule.system == Rating::System::us_tv
               ? unranked(rule) && unranked(rating)
               : rule.system == Rating::System::mpa && rule.level == rating.level;
  }
  const bool us = rule.system == Rating::System::us_tv;
  const auto for_children = [](const Rating& r) { return r.level <= Rating::kTvY7; };
  if (us && for_children(rule) != for_children(rating)) return false;  // They are an order of their own.
  return rating.level >= rule.level && (rule.flags == 0 || (rule.flags & rating.flags) != 0);
}

std::optional<Rating> rating_in(const XdsPacket& packet) {
  const std::string& data = packet.data;
  if (packet.type_code == xds_type::kComposite1) return Rating::from_composite(data);
  if (packet.type_code != xds_type::kContentAdvisory || data.size() < 2) return std::nullopt;
  if ((data[0] & data[1] & kXdsBinaryBit) == 0) return std::nullopt;
  return Rating::from_bytes(data[0], data[1]);
}

}  // namespace

bool BlockingRules::blocks(const Rating& rating) const {
  return std::ranges::count(allowed, rating) == 0 &&
         std::ranges::any_of(blocked, [&](const Rating& rule) { return covers(rule, rating); });
}

void Blocker::push(const XdsPacket& packet, bool new_programme) {
  if (new_programme) cease(packet.frame, "new programme");
  if (packet.start_code != kCurrent) return;
  const std::optional<Rating> rating = rating_in(packet);
  if (!rating || !rating->valid()) return;  // L.9
  last_advisory_ = last_valid_ = packet.frame;
  if (!rules_.blocks(*rating)) return cease(packet.frame, "acceptable rating");
  if (span_ && span_->rating != rating->text()) cease(packet.frame, "another blocked rating");
  if (!span_) span_ = Blocked{packet.frame, 0, rating->text(), {}};
}

void Blocker::push(const ReceivedPair& pair) {
  if (pair.frame - last_advisory_ >= kSilenceFrames) cease(pair.frame, "no advisory for 5 s");
  if (pair.field != 2) return;
  if (pair.good()) last_valid_ = pair.frame;
  if (pair.frame - last_valid_ >= Gate::kDisableFrames) cease(pair.frame, "no data on field 2");
}

void Blocker::cease(std::int64_t frame, std::string_view reason) {
  if (!span_) return;
  span_->end_frame = frame;
  span_->ended_by = reason;
  (*sink_)(*span_);
  span_.reset();
}

}  // namespace line21::decoder
