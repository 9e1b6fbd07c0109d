// Reads a .tbc's metadata, which is the same in SQLite and in JSON:
//
//                   NAME.tbc.db     NAME.tbc.json
//   the raster      capture         videoParameters    system, width and height
//   stored fields   field_record    fields             parity, padding, and place in the source
//   dropouts        drop_outs       fields/dropOuts    line from 1, first and last sample
//
// Levels in the metadata are not read: vhs-decode widens them on purpose.

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "dsp/capture/tbc/tbc.h"
#include "dsp/io/database.h"
#include "dsp/io/json_scan.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr std::size_t kMostFields = 20'000'000;  // 92 hours.
constexpr std::size_t kMostDropouts = 250'000;   // Bounds the memory. Later ones are left out.

struct FieldRecord {
  std::optional<double> first;
  bool padding = false;
  std::optional<double> source_sample;  ///< fileLoc
  std::optional<double> source_field;   ///< diskLoc
};

/// Metadata may hold any number, and one outside an int's range cannot be cast.
int bounded_int(double value) { return static_cast<int>(std::clamp(value, -1.0, 1e9)); }

/// Finds where the decoder jumped, from the fields' places in the source. Those may be in any unit.
class SourceSteps {
 public:
  void add(std::size_t field, std::optional<double> place) {
    if (!place || !std::isfinite(*place)) return;
    if (last_)
      steps_.push_back({static_cast<std::uint32_t>(field), static_cast<std::uint32_t>(field - last_->first),
                        *place - last_->second});
    last_ = {field, *place};
  }

  /// The stored fields that follow a jump. Nothing if the places do not rise, and so mean nothing.
  [[nodiscard]] std::optional<std::vector<std::size_t>> jumps() const {
    // A single missing field shows in the sync pulses, and places are rounded to a twentieth of one or so.
    constexpr double kLeastMissingFields = 1.5;
    std::vector<float> lengths;
    for (const Step& step : steps_) lengths.push_back(static_cast<float>(step.distance / step.fields));
    const double field_length = lengths.empty() ? 0 : median(lengths);
    if (field_length <= 0) return std::nullopt;
    std::vector<std::size_t> fields;
    for (const Step& step : steps_) {
      const double distance = std::remainder(step.distance, 0x1p32);  // Some tools keep only 32 bits.
      if (std::abs(distance / field_length - step.fields) > kLeastMissingFields)
        fields.push_back(step.to_field);
    }
    return fields;
  }

 private:
  struct Step {
    std::uint32_t to_field;
    std::uint32_t fields;  ///< More than one over padding and copies.
    double distance;
  };
  std::vector<Step> steps_;
  std::optional<std::pair<std::size_t, double>> last_;
};

class TbcMetadataBuilder {
 public:
  TbcMetadata metadata;
  bool mapped = false;  ///< ld-discmap has put a disc's frames in order, and padded what was missing.

  void add_field(const FieldRecord& record) {
    if (metadata.flags.size() == kMostFields) {
      throw Problem(ProblemCode::tbc_too_many_fields, {kMostFields});
    }
    unsigned flags = record.padding ? TbcMetadata::kPadding : 0;
    if (record.first) flags |= TbcMetadata::kKnown | (*record.first != 0 ? TbcMetadata::kFirst : 0);
    // In place of a skipped field the decoder writes the last one of that kind again, with its metadata.
    // Tools that give every field the same position mean nothing by it.
    if (record.source_sample && record.source_sample == source_samples_[0] &&
        source_samples_[0] != source_samples_[1])
      flags |= TbcMetadata::kCopy;
    source_samples_ = {source_samples_[1], record.source_sample};
    if ((flags & (TbcMetadata::kCopy | TbcMetadata::kPadding)) == 0) {
      by_field_.add(metadata.flags.size(), record.source_field);
      by_sample_.add(metadata.flags.size(), record.source_sample);
    }
    metadata.flags.push_back(static_cast<std::uint8_t>(flags));
  }

  void add_dropout(double field, double from, double to) {
    if (metadata.dropouts.size() < kMostDropouts)
      metadata.dropouts.insert(
          {bounded_int(field), {static_cast<float>(bounded_int(from)), static_cast<float>(bounded_int(to))}});
  }

  TbcMetadata finish(const std::string& source) {
    auto jumps = by_field_.jumps();
    if (!jumps) jumps = by_sample_.jumps();
    for (const std::size_t first : jumps && !mapped ? *jumps : std::vector<std::size_t>()) {
      for (std::size_t field = first; field < std::min(first + 2, metadata.flags.size()); ++field)
        metadata.flags[field] |= TbcMetadata::kFollowsGap;
    }
    metadata.source = source;
    return std::move(metadata);
  }

 private:
  SourceSteps by_field_;
  SourceSteps by_sample_;
  std::array<std::optional<double>, 2> source_samples_;  ///< Of the last two fields, the earlier first.
};

TbcMetadata unusable(const Problem& cause) {
  TbcMetadata none;
  none.notices.push_back(Notice::because(NoticeCode::metadata_unreadable, cause));
  return none;
}

TbcMetadata read_database(const std::string& path) {
  TbcMetadataBuilder builder;
  auto error = query(path, "SELECT system, field_width, field_height FROM capture LIMIT 1",
                     [&](const DatabaseRow& row) {
                       builder.metadata.system = row.text(0);
                       builder.metadata.width = bounded_int(row.number(1).value_or(builder.metadata.width));
                       builder.metadata.height = bounded_int(row.number(2).value_or(builder.metadata.height));
                     });
  const auto read_fields = [&](const std::string& places) {
    const std::string sql = "SELECT is_first_field, pad, " + places + " FROM field_record ORDER BY field_id";
    return query(path, sql.c_str(), [&](const DatabaseRow& row) {
      builder.add_field({row.number(0), row.number(1).value_or(0) != 0, row.number(2), row.number(3)});
    });
  };
  if (error) return unusable(*error);
  error = read_fields("file_loc, disk_loc");
  // The schema may change, and a column that is gone must not cost the others.
  if (error && builder.metadata.flags.empty() && !read_fields("file_loc, NULL")) error.reset();
  if (error) return unusable(*error);
  query(path, "SELECT is_mapped FROM capture LIMIT 1",
        [&](const DatabaseRow& row) { builder.mapped = row.number(0).value_or(0) != 0; });
  query(path, "SELECT field_id, startx, endx FROM drop_outs WHERE field_line = 21",
        [&](const DatabaseRow& row) {
          builder.add_dropout(row.number(0).value_or(-1), row.number(1).value_or(0),
                              row.number(2).value_or(0));
        });
  return builder.finish(path);
}

}  // namespace

TbcMetadata read_tbc_json(ByteSource& bytes, const std::string& name) {
  TbcMetadataBuilder builder;
  FieldRecord record;
  struct {  // One field's, as parallel arrays.
    std::vector<double> lines;
    std::vector<double> starts;
    std::vector<double> ends;
  } dropouts;
  const auto finish_field = [&] {
    const auto field = static_cast<double>(builder.metadata.flags.size());
    const std::size_t count = std::min({dropouts.lines.size(), dropouts.starts.size(), dropouts.ends.size()});
    for (std::size_t i = 0; i < count; ++i) {
      if (dropouts.lines[i] == kCaptionLine) builder.add_dropout(field, dropouts.starts[i], dropouts.ends[i]);
    }
    builder.add_field(record);
    record = {};
    dropouts = {};
  };
  const auto note_dropout = [](std::vector<double>& column, double value) {
    if (column.size() < kMostDropouts) column.push_back(value);
  };
  const auto error = scan_json(bytes, name, [&](const JsonValue& value) {
    const std::string_view path = value.path;
    if (path == "/fields" && value.kind == JsonValue::Kind::object_end) finish_field();
    if (path == "/fields/isFirstField") record.first = value.number;
    if (path == "/fields/pad") record.padding = value.number != 0;
    if (path == "/fields/fileLoc") record.source_sample = value.number;
    if (path == "/fields/diskLoc") record.source_field = value.number;
    if (path == "/videoParameters/isMapped") builder.mapped = value.number != 0;
    if (path == "/fields/dropOuts/fieldLine") note_dropout(dropouts.lines, value.number);
    if (path == "/fields/dropOuts/startx") note_dropout(dropouts.starts, value.number);
    if (path == "/fields/dropOuts/endx") note_dropout(dropouts.ends, value.number);
    if (path == "/videoParameters/system") builder.metadata.system = value.text;
    if (path == "/videoParameters/isSourcePal" && value.number != 0) builder.metadata.system = "PAL";
    if (path == "/videoParameters/fieldWidth") builder.metadata.width = bounded_int(value.number);
    if (path == "/videoParameters/fieldHeight") builder.metadata.height = bounded_int(value.number);
  });
  if (error) return unusable(*error);
  return builder.finish(name);
}

std::vector<std::string> tbc_metadata_files(const std::string& tbc_path) {
  std::vector<std::string> stems = {tbc_path};
  if (extension_of(tbc_path) != "tbc")
    stems.push_back(std::filesystem::path(tbc_path).replace_extension(".tbc"));  // As NAME.tbcy has.
  std::vector<std::string> files;
  for (const std::string& stem : stems) {
    for (const char* suffix : {".db", ".DB", ".json", ".JSON"}) files.push_back(stem + suffix);
  }
  return files;
}

TbcMetadata read_tbc_metadata(const std::string& tbc_path) {
  TbcMetadata metadata;
  for (const std::string& path : tbc_metadata_files(tbc_path)) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) continue;
    metadata = extension_of(path) == "db" ? read_database(path) : read_tbc_json(*open_bytes(path), path);
    if (!metadata.source.empty()) break;
  }
  return metadata;
}

}  // namespace line21::dsp
