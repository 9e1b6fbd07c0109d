#include "decoder/xds/guide.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <chrono>

#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

/// Titles and IDs come at least this often. What was said longer ago than that was said of the same
/// programme.
constexpr std::int64_t kChangeoverFrames = 300;
/// One title or ID may already have been on its way when the next programme's first packet came. Two show
/// that the programme goes on.
constexpr int kEnoughConfirmations = 2;

/// "--MM-DDTHH:MMZ", later by `delay_min`. It has no year, so February has 28 days unless it says otherwise.
std::string delayed(const std::string& start, std::int64_t delay_min) {
  namespace chrono = std::chrono;
  const auto part = [&](std::size_t at) { return static_cast<unsigned>(std::stoi(start.substr(at, 2))); };
  const unsigned month = part(2);
  const unsigned day = part(5);
  const std::int64_t minutes = 60 * part(8) + part(11) + delay_min;
  const chrono::year leap_or_common(day == 29 ? 2000 : 2001);
  const chrono::year_month_day sent(leap_or_common, chrono::month{month}, chrono::day{day});
  const chrono::year_month_day date(chrono::sys_days(sent) + chrono::days(minutes / 1440));
  return fmt::format("--{:02}-{:02}T{:02}:{:02}Z", static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()), minutes / 60 % 24, minutes % 60);
}

/// The station's delay applies to programmes whose T bit is set (9.5.3.3).
void apply_tape_delay(Values& programme, const Values& station) {
  const Value* delay = find(station, "tape_delay_min");
  const Value* applies = find(programme, "tape_delayed");
  const bool tape_delayed = applies != nullptr && *applies == Value(true);
  if (delay == nullptr || !tape_delayed || has_key(programme, "delayed_start_time")) return;
  set(programme, "delayed_start_time",
      delayed(std::get<std::string>(*find(programme, "start_time")), std::get<std::int64_t>(*delay)));
}

/// A value out of range is left out, so the rest of its packet stands. But an advisory is wrong as a whole,
/// and a Miscellaneous packet is of no use without its time.
bool survives_bad_value(const Xds& xds) {
  return (xds.name != "content_advisory" && xds.packet.start_code != kMiscellaneous) ||
         has_key(xds.values, "time");
}

}  // namespace

Guide::Update Guide::push(Xds& xds) {
  const XdsPacket& packet = xds.packet;
  Update update;
  const bool well_formed = is_well_formed(xds);
  if (well_formed) listings.add(xds);
  const bool usable = !is_out_of_band(packet.type_code) && (well_formed || survives_bad_value(xds));
  if (usable && packet.start_code == kCurrent) update.new_programme = update_programme(xds);
  if (usable && (packet.start_code == kCurrent || packet.start_code == kChannel)) stations_.push(xds);
  update.changed = update_latest(xds);
  add_out_of_band_channel(xds);
  if (usable && (xds.name == "time_of_day" || xds.name == "time_zone")) update_time(xds);
  return update;
}

/// Gives whether the packet differs from the last of its class and type.
bool Guide::update_latest(const Xds& xds) {
  const XdsPacket& packet = xds.packet;
  const auto [latest, first] = latest_.try_emplace({packet.start_code, packet.type_code});
  const bool changed = first || latest->second != packet.data;
  latest->second = packet.data;
  // Future packets belong to the last Future ID, and out-of-band ones to the last channel number.
  const bool new_future = packet.start_code == kFuture && packet.type_code == xds_type::kProgramId;
  const bool new_channel = xds.name == "out_of_band_channel";
  if (changed && (new_future || new_channel)) {
    std::erase_if(latest_, [&](const auto& entry) {
      const auto [start, type] = entry.first;
      if (new_future) return start == kFuture && type != xds_type::kProgramId;
      return is_out_of_band(type) && start != kMiscellaneous;
    });
  }
  return changed;
}

void Guide::add_out_of_band_channel(Xds& xds) {
  if (const Value* channel = find(xds.values, "out_of_band_channel")) out_of_band_channel_ = *channel;
  if (is_out_of_band(xds.packet.type_code) && xds.packet.start_code <= kChannel && out_of_band_channel_)
    set(xds.values, "out_of_band_channel", *out_of_band_channel_);
}

/// Gives whether the packet ended the programme.
bool Guide::update_programme(const Xds& xds) {
  // A change of ID or of title starts a new programme, and discards all that was known (9.5.1.1, 9.5.1.3).
  const auto differs = [&](std::string_view key) {
    const Value* before = find(current_->values, key);
    const Value* now = find(xds.values, key);
    return before != nullptr && now != nullptr && *before != *now;
  };
  const bool ended = has_key(xds.values, "program_end");
  const bool changed = current_ && (ended || differs("start_time") || differs("title"));
  const std::int64_t frame = xds.packet.first_frame;
  if (!changed && names_programme(xds.values)) {
    for (auto& [type, each] : pending_) ++each.confirmations;
  }
  accept_pending([&](const Pending& each) {
    return each.confirmations >= kEnoughConfirmations || frame - each.xds.packet.frame > kChangeoverFrames;
  });
  if (changed) {
    close(frame);
    std::erase_if(latest_, [](const auto& entry) { return entry.first.first == kCurrent; });
  }
  if (!ended) add_or_hold(xds);
  return changed;
}

/// A packet is the current programme's if it names it, or while the programme is still being introduced.
/// Later, one that says something new may be the next programme's.
void Guide::add_or_hold(const Xds& xds) {
  const std::int64_t frame = xds.packet.first_frame;
  Values told;
  add_to_programme(told, xds);
  if (told.empty()) return;
  if (!current_) {
    current_ = Programme{frame, 0, {}};
    accept_pending([](const Pending& /*each*/) { return true; });
  }
  const bool names = names_programme(xds.values);
  const bool said_before =
      std::ranges::any_of(told, [&](const auto& each) { return has_key(current_->values, each.first); });
  if (names && said_before) names_repeated_ = true;
  const bool first_round =
      !names_repeated_ && frame - current_->first_frame < kChangeoverFrames && !said_before;
  if (names || first_round || !names_programme(current_->values)) {
    add_to_programme(current_->values, xds);
  } else {
    hold(xds);
  }
}

/// Keeps the packet pending, unless it would change nothing.
void Guide::hold(const Xds& xds) {
  Values merged = current_->values;
  add_to_programme(merged, xds);
  const auto waiting = pending_.find(xds.packet.type_code);
  if (merged == current_->values) {
    pending_.erase(xds.packet.type_code);
  } else if (waiting == pending_.end() || waiting->second.xds.packet.data != xds.packet.data) {
    pending_[xds.packet.type_code] = {xds};
  }
}

void Guide::accept_pending(const std::function<bool(const Pending&)>& belongs) {
  std::erase_if(pending_, [&](const auto& each) {
    if (!current_ || !belongs(each.second)) return false;
    add_to_programme(current_->values, each.second.xds);
    return true;
  });
}

void Guide::update_time(Xds& xds) {
  const auto time = latest_.find({kMiscellaneous, xds_type::kTimeOfDay});
  const auto zone = latest_.find({kMiscellaneous, xds_type::kTimeZone});
  if (xds.name == "time_of_day" && first_time_.empty()) {
    first_time_ = xds.packet.data;
    broadcast_ = {{"time", *find(xds.values, "time")}, {"frame", xds.packet.frame}};
  }
  if (time == latest_.end() || zone == latest_.end()) return;
  if (const auto local = local_time(time->second, zone->second)) set(xds.values, "local_time", *local);
  if (const auto local = local_time(first_time_, zone->second); local && !has_key(broadcast_, "local_time")) {
    set(broadcast_, "local_time", *local);
  }
}

void Guide::close(std::int64_t next_frame) {
  assert(current_);  // Only a programme that has begun can change or end.
  current_->last_frame = std::max(current_->first_frame, next_frame - 1);

  names_repeated_ = false;
  if (programmes_.size() < kListedProgrammes) {
    programmes_.push_back(std::move(*current_));
  } else {
    ++unlisted_;
  }
  current_.reset();
}

void Guide::finish(std::int64_t frame) {
  // A second rating just before the end is more likely the next programme's.
  accept_pending([&](const Pending& each) {
    return each.xds.name != "content_advisory" || !has_key(current_->values, "rating") ||
           frame - each.xds.packet.frame > kChangeoverFrames;
  });
  if (current_) close(frame);
  for (Programme& programme : programmes_)
    apply_tape_delay(programme.values, stations_.nearest(programme.first_frame, programme.last_frame));
  // Announcements are kept without their frames, so only a lone station is sure to be theirs.
  for (Values& programme : listings.future)
    apply_tape_delay(programme, stations_.all().size() == 1 ? station() : Values());
}

}  // namespace line21::decoder
