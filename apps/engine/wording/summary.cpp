#include "apps/engine/wording/summary.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <map>
#include <nlohmann/json.hpp>

#include "decoder/formats/timecode.h"
#include "decoder/xds/packets.h"

namespace line21::app {
namespace {

using decoder::clock_time;

/// The figure counts distortion as noise, and reads no higher than about 30, so from here it tells nothing.
constexpr double kCleanDb = 27;

std::optional<double> mean_snr_db(const Reception& reception) {
  if (reception.noise_sum <= 0) return std::nullopt;
  return snr_db(reception.noise_sum / static_cast<double>(reception.pairs()));
}

std::string describe_segment(const Segment& segment) {
  constexpr std::array kWords = {"a recording", "no video, as on blank tape",
                                 "a blue screen, a pause or a search", "frames that the capture dropped",
                                 "more than can be listed"};
  return fmt::format("{}: {}", frame_range(segment.frames.first, segment.frames.last),
                     kWords[static_cast<std::size_t>(segment.kind)]);
}

/// Of programmes or stations.
template <typename Item>
Json with_frames(const std::vector<Item>& items) {
  Json json = Json::array();
  for (const Item& each : items) {
    Json& item = json.emplace_back();
    item["first_frame"] = each.first_frame;
    item["last_frame"] = each.last_frame;
    item.update(decoder::to_json(each.values));
  }
  return json;
}

}  // namespace

std::string describe_capture(const dsp::CaptureInfo& info) {
  std::vector<std::string> parts = {info.kind};
  if (!info.sample_format.empty()) parts.push_back(info.sample_format);
  if (info.sample_rate_hz > 0)
    parts.push_back(fmt::format("{:.5g} MS/s ({})", info.sample_rate_hz / 1e6, info.rate_source));
  if (info.inverted) parts.emplace_back("inverted");
  if (info.sync_tip_level && info.blanking_level) {
    const auto level = [](double value) {
      return std::abs(value) < 100 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value);
    };
    parts.push_back(
        fmt::format("sync tip {}, blanking {}", level(*info.sync_tip_level), level(*info.blanking_level)));
  }
  parts.insert(parts.end(), info.details.begin(), info.details.end());
  for (const dsp::Echo& echo : info.echoes)
    parts.push_back(fmt::format("echo of {:+.0f} % at {:.1f} us", 100 * echo.gain, echo.delay_us));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string describe_reception(const Result& result) {
  const Reception& reception = result.reception;
  std::string text = fmt::format("{} read ({}), {} with data, {}", counted(2 * reception.frames, "field"),
                                 clock_time(reception.frames), reception.pairs(),
                                 counted(reception.parity_errors, "parity error"));
  if (reception.repaired > 0) text += fmt::format(", {} repaired", counted(reception.repaired, "pair"));
  return text;
}

std::string describe_silence(const Voice& voice) {
  return voice.say("no line 21 signal was found; {line21 report} shows what the lines hold");
}

std::string describe_services(const decoder::Tally& tally) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < tally.items.size(); ++i) {
    if (tally.items[i] > 0)
      parts.push_back(fmt::format(
          "{} ({})", decoder::kServiceNames[i],
          counted(tally.items[i], is_text(static_cast<decoder::Service>(i)) ? "row" : "caption")));
  }
  if (tally.urls > 0) parts.push_back(counted(tally.urls, "URL") + " on T2");
  if (tally.xds_packets + tally.xds_failures > 0) {
    parts.push_back(
        fmt::format("XDS ({}{})", counted(tally.xds_packets, "packet"),
                    tally.xds_failures > 0 ? fmt::format(", {} failed", tally.xds_failures) : ""));
  }
  if (parts.empty()) return "none";
  const std::string unsure = fmt::format("; {} worth a look", counted(tally.worth_a_look, "caption"));
  return fmt::format("{}{}", fmt::join(parts, ", "), tally.worth_a_look > 0 ? unsure : "");
}

std::string in_words(std::string_view name) {
  static const std::map<std::string_view, std::string_view> spelt_out = {{"aps", "analogue protection"},
                                                                         {"cgms_a", "copy control (CGMS-A)"},
                                                                         {"tsid", "signal ID (TSID)"},
                                                                         {"state_fips", "state FIPS code"},
                                                                         {"county_fips", "county FIPS code"},
                                                                         {"utc_offset", "offset from UTC"},
                                                                         {"url", "address"},
                                                                         {"checksum_ok", "checksum good"},
                                                                         {"channel_id", "channel ID"}};
  if (spelt_out.contains(name)) return std::string(spelt_out.at(name));
  std::string words(name);
  std::ranges::replace(words, '_', ' ');
  return words;
}

std::string describe_values(const decoder::Values& values) {
  std::vector<std::string> parts;
  for (const auto& [key, value] : values) {
    std::string_view name = key;
    const bool* truth = std::get_if<bool>(&value);
    std::string text = truth == nullptr ? decoder::to_text(value) : (*truth ? "yes" : "no");
    for (const std::string_view unit : {"_h", "_min", "_s"}) {  // A key ends in its unit.
      if (!name.ends_with(unit) || !std::holds_alternative<std::int64_t>(value)) continue;
      name.remove_suffix(unit.size());
      text += fmt::format(" {}", unit.substr(1));
    }
    parts.push_back(fmt::format("{}: {}", in_words(name), text));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

Topics topics(const Result& result) {
  const Reception& reception = result.reception;
  Topics out = {
      {"Input", describe_capture(result.info)},
      {"Length", fmt::format("{} ({}){}", counted(reception.frames, "frame"), clock_time(reception.frames),
                             result.ending == Ending::complete ? "" : ", when the run was interrupted")},
      {"Data", fmt::format("field 1 in {}, field 2 in {}; {}", counted(reception.with_data[0], "frame"),
                           reception.with_data[1], counted(reception.parity_errors, "parity error"))}};
  if (const auto snr = mean_snr_db(reception))
    out.emplace_back("Quality", *snr >= kCleanDb ? "clean" : fmt::format("as if at {:.0f} dB SNR", *snr));
  out.emplace_back("Services", describe_services(result.tally));
  out.emplace_back("Field order", name_of(result.order));
  // One recording from end to end needs no log.
  const bool is_plain = result.segments.size() == 1 && result.segments[0].kind == Segment::Kind::recording;
  for (const Segment& segment : is_plain ? std::vector<Segment>() : result.segments)
    out.emplace_back("Segment", describe_segment(segment));
  for (const decoder::Station& station : result.guide.stations().all())
    out.emplace_back("Station", frame_range(station.first_frame, station.last_frame) + ": " +
                                    describe_values(station.values));
  if (const std::int64_t more = result.guide.stations().unlisted(); more > 0)
    out.emplace_back("Station", fmt::format("and {} more", more));
  if (!result.guide.broadcast().empty())
    out.emplace_back("Broadcast", describe_values(result.guide.broadcast()));
  for (const decoder::Programme& programme : result.guide.programmes()) {
    out.emplace_back("Programme", frame_range(programme.first_frame, programme.last_frame) + ": " +
                                      describe_values(programme.values));
  }
  if (result.guide.unlisted_programmes() > 0)
    out.emplace_back("Programme", fmt::format("and {} more", result.guide.unlisted_programmes()));
  const decoder::Listings& listings = result.guide.listings;
  for (const auto& each : listings.future) out.emplace_back("Future", describe_values(each));
  for (const auto& each : listings.alerts) out.emplace_back("Weather", describe_values(each));
  for (const auto& each : listings.urls) out.emplace_back("URL", describe_values(each));
  if (!listings.channel_map.empty()) out.emplace_back("Channel map", describe_values(listings.channel_map));
  for (const auto& [number, each] : listings.channels) out.emplace_back("Channel", describe_values(each));
  if (listings.unlisted > 0) out.emplace_back("Not listed", counted(listings.unlisted, "more announcement"));

  return out;
}

Json info_json(const Result& result, const Voice& voice) {
  const dsp::CaptureInfo& info = result.info;
  const Reception& reception = result.reception;
  const auto or_null = [](const std::optional<double>& value) { return value ? Json(*value) : Json(); };
  Json json;
  json["kind"] = info.kind;
  json["sample_format"] = info.sample_format.empty() ? Json() : Json(info.sample_format);
  json["sample_rate_hz"] = info.sample_rate_hz > 0 ? Json(info.sample_rate_hz) : Json();
  json["inverted"] = info.inverted;
  json["sync_tip_level"] = or_null(info.sync_tip_level);
  json["blanking_level"] = or_null(info.blanking_level);
  json["fm"] = Json();
  if (const auto& fm = info.fm) {
    json["fm"] = {{"medium", fm->medium->name},
                  {"sync_tip_hz", std::round(fm->carriers.sync_hz)},
                  {"blanking_hz", std::round(fm->carriers.blanking_hz)},
                  {"white_hz", std::round(fm->carriers.at(100))},
                  {"cnr_db", fm->cnr_db},
                  {"band_hz", {std::round(fm->band.low_hz), std::round(fm->band.high_hz)}}};
  }
  json["details"] = info.details;
  json["frames"] = reception.frames;
  json["duration_s"] = static_cast<double>(reception.frames) * kFrameSeconds;
  json["fields_with_data"] = reception.with_data;
  json["parity_errors"] = reception.parity_errors;
  json["repaired"] = reception.repaired;
  json["worth_a_look"] = result.tally.worth_a_look;
  json["xds_failures"] = result.tally.xds_failures;
  json["snr_db"] = or_null(mean_snr_db(reception));
  json["echoes"] = Json::array();
  for (const dsp::Echo& echo : info.echoes)
    json["echoes"].push_back({{"delay_us", echo.delay_us}, {"gain", echo.gain}});
  Json& services = json["services"] = Json::object();
  for (std::size_t i = 0; i < result.tally.items.size(); ++i) {
    if (result.tally.items[i] > 0) services[std::string(decoder::kServiceNames[i])] = result.tally.items[i];
  }
  if (result.tally.urls > 0) services["URL"] = result.tally.urls;
  if (result.tally.xds_packets > 0) services["XDS"] = result.tally.xds_packets;
  json["field_order"] = name_of(result.order);
  json["segments"] = Json::array();
  for (const Segment& segment : result.segments)
    json["segments"].push_back({{"first_frame", segment.frames.first},
                                {"last_frame", segment.frames.last},
                                {"kind", segment.name()}});
  json["station"] = decoder::to_json(result.guide.station());
  json["stations"] = with_frames(result.guide.stations().all());
  json["broadcast"] = decoder::to_json(result.guide.broadcast());
  json["programs"] = with_frames(result.guide.programmes());
  const decoder::Listings& listings = result.guide.listings;
  const auto list = [](const std::vector<decoder::Values>& items) {
    Json array = Json::array();
    for (const auto& each : items) array.push_back(decoder::to_json(each));
    return array;
  };
  json["future_programs"] = list(listings.future);
  json["weather_alerts"] = list(listings.alerts);
  json["urls"] = list(listings.urls);
  json["channel_map"] = decoder::to_json(listings.channel_map);
  Json& channels = json["channel_map"]["channels"] = Json::array();
  for (const auto& [number, each] : listings.channels) channels.push_back(decoder::to_json(each));
  add_notices(json, result, voice);
  return json;
}

}  // namespace line21::app
