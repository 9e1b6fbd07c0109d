#include "decoder/xds/guide.h"

#include <algorithm>

#include "decoder/xds/packets.h"

namespace line21::decoder {
namespace {

bool describes_station(std::string_view key) {
  return key == "network" || key == "call_letters" || key == "native_channel" || key == "tsid" ||
         key == "tape_delay_min";
}

}  // namespace

Guide::News Guide::push(Xds& xds) {
  const XdsPacket& packet = xds.packet;
  News news;
  const Value* valid = find(xds.values, "valid");
  const bool usable = packet.type_code < 0x40 && (valid == nullptr || *valid == Value(true));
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
  if (changed) {
    close(xds.packet.first_frame);
    std::erase_if(latest_, [](const auto& entry) { return entry.first.first == kCurrent; });
  }
  if (ended || xds.values.empty()) return changed;
  if (!current_) current_ = Programme{xds.packet.first_frame, 0, {}};
  for (const auto& [key, value] : xds.values) {
    if (key == "description") {
      const Value* known = find(current_->values, key);
      auto rows = known != nullptr ? std::get<std::vector<std::string>>(*known) : std::vector<std::string>();
      const auto row = static_cast<std::size_t>(xds.packet.type_code - 0x10);
      rows.resize(std::max(rows.size(), row + 1));
      rows[row] = std::get<std::string>(value);
      set(current_->values, key, rows);
    } else if (!describes_station(key) && key != "valid" && key != "row" && key != "elapsed_s") {
      set(current_->values, key, value);
    }
  }
  return changed;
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
  if (programmes_.size() < kListedProgrammes) {
    programmes_.push_back(std::move(*current_));
  } else {
    ++unlisted_;
  }
  current_.reset();
}

void Guide::finish(std::int64_t frame) {
  if (current_) close(frame);
}

}  // namespace line21::decoder
