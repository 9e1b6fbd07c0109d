// The Current and Future classes (9.5.1, 9.5.2). Their binary characters, below bit 6:
//
//   program ID       minute (6 bits) | hour (5) | date (5) | tape delayed, month (4); all ones at the end
//   length           minutes (6) | hours (6), then perhaps the time elapsed: minutes | hours | seconds
//   audio services   language (3), type (3); for the main programme and then the second
//   caption service  language (3), field 2, channel 2, Text
//   copy control     CGMS-A (2), APS (2), analogue source | redistribution control
//
// The composites' fields are in composite.h, and the advisory's in rating.h.

#include <fmt/format.h>

#include "decoder/characters.h"
#include "decoder/xds/packets.h"
#include "decoder/xds/rating.h"

namespace line21::decoder {
namespace {

using Names = std::array<std::string_view, 8>;
constexpr Names kLanguages = {"Unknown", "English", "Spanish", "French",
                              "German",  "Italian", "Other",   "None"};

void read_keywords(const Fields& fields) {
  std::vector<std::string> words;
  for (const char code : fields.data()) {
    if (code >= 0x20) words.emplace_back(programme_keywords()[code - 0x20]);
  }
  if (!words.empty()) fields.list("program_type", words);
}

void read_advisory(const Fields& fields, const Rating& rating) {
  fields.text("rating_system", rating.system_name());
  fields.text("rating", rating.text());
  if (fields.check(rating.valid())) fields.boolean("valid", true);
}

void read_audio(const Fields& fields) {
  constexpr Names kMain = {
      "Unknown", "Mono", "Simulated Stereo", "True Stereo", "Stereo Surround", "Data Service",
      "Other",   "None"};
  constexpr Names kSecond = {
      "Unknown", "Mono", "Video Descriptions", "Non-program Audio", "Special Effects", "Data Service",
      "Other",   "None"};
  fields.text("main_audio_language", kLanguages[fields.bits(0, 3, 3)]);
  fields.text("main_audio_type", kMain[fields.bits(0, 0, 3)]);
  fields.text("second_audio_language", kLanguages[fields.bits(1, 3, 3)]);
  fields.text("second_audio_type", kSecond[fields.bits(1, 0, 3)]);
}

void read_caption_services(const Fields& fields) {
  std::vector<std::string> services;
  for (std::size_t i = 0; i < fields.data().size(); ++i) {
    if (!fields.part(i).has(1)) continue;
    const Service service =
        service_of(fields.bits(i, 2, 1) + 1, fields.bits(i, 1, 1), fields.bits(i, 0, 1) != 0);
    services.push_back(fmt::format("{} {}", name_of(service), kLanguages[fields.bits(i, 3, 3)]));
  }
  if (!services.empty()) fields.list("caption_services", services);
}

void read_copy_control(const Fields& fields) {
  constexpr std::array kCopying = {"copy freely", "no more copies", "copy once", "copy never"};
  constexpr std::array kProtection = {"none", "pseudo-sync", "pseudo-sync, 2-line split burst",
                                      "pseudo-sync, 4-line split burst"};
  fields.text("cgms_a", kCopying[fields.bits(0, 3, 2)]);
  fields.text("aps", kProtection[fields.bits(0, 1, 2)]);
  fields.flag("analog_source", 0, 0);
  if (fields.has(2)) fields.flag("redistribution_control", 1, 0);
}

bool is_duration(const Fields& fields) { return fields.bits(0, 0, 6) < 60 && fields.bits(1, 0, 6) < 24; }

void read_elapsed(const Fields& fields) {
  if (!fields.has(2)) return;
  const int seconds = fields.has(3) ? fields.bits(2, 0, 6) : 0;
  if (fields.check(is_duration(fields) && seconds < 60))
    fields.number("elapsed_s", 3600 * fields.bits(1, 0, 6) + 60 * fields.bits(0, 0, 6) + seconds);
}

void read_first_composite(const Fields& fields) {
  read_keywords(fields.part(0, kCompositeKeywords));
  // Only the advisory's first character is carried, which is enough for an MPA rating alone.
  if (const auto rating = Rating::from_composite(fields.data())) read_advisory(fields, *rating);
  if (fields.part(6).has(2)) read_length(fields.part(6));
  read_elapsed(fields.part(8, 2));
  if (!basic_text(fields.part(10).data()).empty()) fields.part(10).characters("title");
}

void read_second_composite(const Fields& fields) {
  if (fields.has(4)) read_start_time(fields);
  if (fields.part(4).has(2)) read_audio(fields.part(4));
  read_caption_services(fields.part(6, 2));
  read_call_letters(fields.part(8, 6));
  if (!basic_text(fields.part(14).data()).empty()) fields.part(14).characters("network");
}

}  // namespace

const std::array<std::string_view, 96>& programme_keywords() {
  static constexpr std::array<std::string_view, 96> kKeywords = {
      "Education",    "Entertainment", "Movie",         "News",        "Religious",   "Sports",
      "OTHER",        "Action",        "Advertisement", "Animated",    "Anthology",   "Automobile",
      "Awards",       "Baseball",      "Basketball",    "Bulletin",    "Business",    "Classical",
      "College",      "Combat",        "Comedy",        "Commentary",  "Concert",     "Consumer",
      "Contemporary", "Crime",         "Dance",         "Documentary", "Drama",       "Elementary",
      "Erotica",      "Exercise",      "Fantasy",       "Farm",        "Fashion",     "Fiction",
      "Food",         "Football",      "Foreign",       "Fund Raiser", "Game/Quiz",   "Garden",
      "Golf",         "Government",    "Health",        "High School", "History",     "Hobby",
      "Hockey",       "Home",          "Horror",        "Information", "Instruction", "International",
      "Interview",    "Language",      "Legal",         "Live",        "Local",       "Math",
      "Medical",      "Meeting",       "Military",      "Miniseries",  "Music",       "Mystery",
      "National",     "Nature",        "Police",        "Politics",    "Premier",     "Prerecorded",
      "Product",      "Professional",  "Public",        "Racing",      "Reading",     "Repair",
      "Repeat",       "Review",        "Romance",       "Science",     "Series",      "Service",
      "Shopping",     "Soap Opera",    "Special",       "Suspense",    "Talk",        "Technical",
      "Tennis",       "Travel",        "Variety",       "Video",       "Weather",     "Western"};
  return kKeywords;
}

void read_start_time(const Fields& fields) {
  if (fields.data().starts_with("\x7F\x7F\x7F\x7F")) return fields.boolean("program_end", true);
  const int minute = fields.bits(0, 0, 6);
  const int hour = fields.bits(1, 0, 5);
  const int day = fields.bits(2, 0, 5);
  const int month = fields.bits(3, 0, 4);
  const bool is_time = minute < 60 && hour < 24;
  const bool is_date = day >= 1 && month >= 1 && month <= 12;
  if (!fields.check(is_time && is_date)) return;
  fields.text("start_time",
              fmt::format("--{:02}-{:02}T{:02}:{:02}Z", month, day, hour, minute));  // It has no year.
  fields.flag("tape_delayed", 3, 4);
}

void read_length(const Fields& fields) {
  if (fields.check(is_duration(fields)))
    fields.number("length_min", 60 * fields.bits(1, 0, 6) + fields.bits(0, 0, 6));
}

std::string_view read_programme_packet(int type, const Fields& fields) {
  switch (type) {
    case xds_type::kProgramId:
      if (fields.needs(4)) read_start_time(fields);
      return "program_id";
    case xds_type::kLength:
      if (fields.needs(2)) read_length(fields);
      read_elapsed(fields.part(2));
      return "length";
    case xds_type::kTitle:
      fields.characters("title");
      return "title";
    case xds_type::kProgramType:
      read_keywords(fields);
      return "program_type";
    case xds_type::kContentAdvisory:
      if (fields.needs(2)) read_advisory(fields, Rating::from_bytes(fields.data()[0], fields.data()[1]));
      return "content_advisory";
    case xds_type::kAudioServices:
      if (fields.needs(2)) read_audio(fields);
      return "audio_services";
    case xds_type::kCaptionServices:
      read_caption_services(fields.part(0, 8));
      return "caption_services";
    case xds_type::kCopyControl:
      if (fields.needs(1)) read_copy_control(fields);
      return "copy_control";
    case xds_type::kComposite1:
      read_first_composite(fields);
      return "composite_1";
    case xds_type::kComposite2:
      read_second_composite(fields);
      return "composite_2";
    default:
      break;
  }
  if (type < xds_type::kFirstDescription || type > xds_type::kLastDescription) return {};
  fields.number("row", type - xds_type::kFirstDescription + 1);
  fields.characters("description");
  return "description";
}

}  // namespace line21::decoder
