#include "decoder/xds/guide.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

/// Titles and IDs come at least this often. What was said longer ago than that was said of the same
/// programme.
constexpr std::int64_t kChangeoverFrames = 300;

/// "--MM-DDTHH:MMZ", later by `delay_min`. It has no year, so February has 28 days unless it says otherwise.
std::string delayed(const std::string& start, std::int64_t delay_min) {
  namespace chrono = std::chrono;
  const auto part = [&](std::size_t at) { return static_cast<unsigned>(std::stoi(start.substr(at, 2))); };
  const std::int64_t minutes = 60 * part(8) + part(11) + delay_min;
  const chrono::year_month_day sent(chrono::year(part(5) == 29 ? 2000 : 2001), chrono::month(part(2)),
                                    chrono::day(part(5)));
  const chrono::year_month_day date(chrono::sys_days(sent) + chrono::days(minutes / 1440));
  return fmt::format("--{:02}-{:02}T{:02}:{:02}Z", static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()), minutes / 60 % 24, minutes % 60);
}

/// The station's delay applies to programmes whose T bit is set (9.5.3.3).
void apply_tape_delay(Values& programme, const Values& station) {
  const Value* delay = find(station, "tape_delay_min");
  const Value* applies = find(programme, "tape_delayed");
  if (delay == nullptr || applies == nullptr || *applies != Value(true) ||
      find(programme, "delayed_start_time") != nullptr)
    return;
  set(programme, "delayed_start_time",
      delayed(std::get<std::string>(*find(programme, "start_time")), std::get<std::int64_t>(*delay)));
}

}  // namespace

Guide::News Guide::push(Xds& xds) {
  const XdsPacket& packet = xds.packet;
  News news;
  const Value* valid = find(xds.values, "valid");
  const bool sound = valid == nullptr || *valid == Value(true);
  if (sound) listings.add(xds);
  // A value out of range is left out, so the rest of its packet stands. An advisory is wrong as a whole.
  const bool usable = packet.type_code < 0x40 &&
                      (sound || (xds.name != "content_advisory" && packet.start_code != kMiscellaneous) ||
                       find(xds.values, "time") != nullptr);
  if (usable && packet.start_code == kCurrent) news.new_programme = update_programme(xds);
  if (usable && (packet.start_code == kCurrent || packet.start_code == kChannel)) {
    for (const auto& [key, value] : xds.values) {
      if (describes_station(key) && value != Value("")) set(station_, key, value);
    }
  }

  const auto [latest, first] = latest_.try_emplace({packet.start_code, packet.type_code});
  news.changed = first || latest->second != packet.data;
  latest->second = packet.data;
  // Future packets belong to the last Future ID, and out-of-band ones to the last channel number.
  const bool new_future = packet.start_code == kFuture && packet.type_code == 0x01;
  const bool new_channel = xds.name == "out_of_band_channel";
  if (news.changed && (new_future || new_channel)) {
    std::erase_if(latest_, [&](const auto& entry) {
      const auto [start, type] = entry.first;
      return new_future ? start == kFuture && type != 0x01 : type >= 0x40 && start != kMiscellaneous;
    });
  }
  if (const Value* channel = find(xds.values, "out_of_band_channel")) out_of_band_channel_ = *channel;
  if (packet.type_code >= 0x40 && packet.start_code <= kChannel && out_of_band_channel_)
    set(xds.values, "out_of_band_channel", *out_of_band_channel_);
  if (usable && (xds.name == "time_of_day" || xds.name == "time_zone")) update_time(xds);
  return news;
}

bool Guide::update_programme(const Xds& xds) {
  // A change of ID or of title starts a new programme, and discards all that was known (9.5.1.1, 9.5.1.3).
  const auto differs = [&](std::string_view key) {
    const Value* before = find(current_->values, key);
    const Value* now = find(xds.values, key);
    return before != nullptr && now != nullptr && *before != *now;
  };
  const bool ended = find(xds.values, "program_end") != nullptr;
  const bool changed = current_ && (ended || differs("start_time") || differs("title"));
  const std::int64_t frame = xds.packet.first_frame;
  const bool names = find(xds.values, "title") != nullptr || find(xds.values, "start_time") != nullptr;
  if (names && !changed) {
    for (auto& [type, each] : pending_) ++each.confirmations;
  }
  settle([&](const Pending& each) {
    return each.confirmations >= 2 || frame - each.xds.packet.frame > kChangeoverFrames;
  });
  if (changed) {
    close(frame);
    std::erase_if(latest_, [](const auto& entry) { return entry.first.first == kCurrent; });
  }
  Values told;
  add_to_programme(told, xds);
  if (ended || told.empty()) return changed;
  if (!current_) {
    current_ = Programme{frame, 0, {}};
    settle([](const Pending& /*each*/) { return true; });
  }
  const auto said = [&](const auto& each) { return find(current_->values, each.first) != nullptr; };
  const bool named =
      find(current_->values, "title") != nullptr || find(current_->values, "start_time") != nullptr;
  if (names && std::ranges::any_of(told, said)) names_repeated_ = true;
  if (names || !named ||
      (!names_repeated_ && frame - current_->first_frame < kChangeoverFrames &&
       std::ranges::none_of(told, said))) {
    add_to_programme(current_->values, xds);
    return changed;
  }
  Values merged = current_->values;
  add_to_programme(merged, xds);
  const auto waiting = pending_.find(xds.packet.type_code);
  if (merged == current_->values) {
    pending_.erase(xds.packet.type_code);
  } else if (waiting == pending_.end() || waiting->second.xds.packet.data != xds.packet.data) {
    pending_[xds.packet.type_code] = {xds};
  }
  return changed;
}

void Guide::settle(const std::function<bool(const Pending&)>& belongs) {
  std::erase_if(pending_, [&](const auto& each) {
    if (!current_ || !belongs(each.second)) return false;
    add_to_programme(current_->values, each.second.xds);
    return true;
  });
}

void Guide::update_time(Xds& xds) {
  const auto time = latest_.find({kMiscellaneous, 0x01});
  const auto zone = latest_.find({kMiscellaneous, 0x04});
  if (xds.name == "time_of_day" && first_time_.empty()) {
    first_time_ = xds.packet.data;
    broadcast_ = {{"time", *find(xds.values, "time")}, {"frame", xds.packet.frame}};
  }
  if (time == latest_.end() || zone == latest_.end()) return;
  if (const auto local = local_time(time->second, zone->second)) set(xds.values, "local_time", *local);
  if (const auto local = local_time(first_time_, zone->second);
      local && find(broadcast_, "local_time") == nullptr) {
    set(broadcast_, "local_time", *local);
  }
}

void Guide::close(std::int64_t next_frame) {
  current_->last_frame = std::max(current_->first_frame, next_frame - 1);
  apply_tape_delay(current_->values, station_);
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
  settle([&](const Pending& each) {
    return each.xds.name != "content_advisory" || find(current_->values, "rating") == nullptr ||
           frame - each.xds.packet.frame > kChangeoverFrames;
  });
  if (current_) close(frame);
  for (Programme& programme : programmes_) apply_tape_delay(programme.values, station_);
  for (Values& programme : listings.future) apply_tape_delay(programme, station_);
}

}  // namespace line21::decoder
