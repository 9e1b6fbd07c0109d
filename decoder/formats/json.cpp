#include "decoder/formats/json.h"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "decoder/formats/writer.h"

namespace line21::decoder {
namespace {

Json spans_of(const StyledRow& row) {
  Json spans = Json::array();
  for (const auto& [text, style] : row.spans) {
    Json& span = spans.emplace_back();
    span["text"] = text;
    span["color"] = name_of(style.colour);
    span["background"] = name_of(style.background);
    span["opacity"] = name_of(style.opacity);
    span["italic"] = style.italic;
    span["underline"] = style.underline;
    span["flash"] = style.flash;
  }
  return spans;
}

void fill(Json& json, const Caption& caption) {
  json["channel"] = name_of(caption.service);
  json["start_frame"] = caption.start_frame;
  json["end_frame"] = caption.end_frame;
  json["text"] = caption.text();
  json["mode"] = kModeNames[static_cast<std::size_t>(caption.mode)];
  json["doubtful"] = caption.doubtful;
  json["confidence"] = std::floor(caption.confidence * 1e4 + 0.5) / 1e4;
  if (caption.next_row_frame) json["next_row_frame"] = *caption.next_row_frame;
  for (const StyledRow& row : caption.rows) {
    Json& item = json["rows"].emplace_back();
    item["row"] = row.row;
    item["column"] = row.column;
    item["text"] = row.text();
    item["spans"] = spans_of(row);
  }
}

void fill(Json& json, const TextRow& row) {
  json["channel"] = name_of(row.service);
  json["frame"] = row.frame;
  json["text"] = row.row.text();
  json["row"] = row.row.row;
  json["column"] = row.row.column;
  json["spans"] = spans_of(row.row);
}

void fill(Json& json, const Marker& marker) {
  json["channel"] = name_of(marker.service);
  json["frame"] = marker.frame;
  json["marker"] = marker.kind;
  if (!marker.name.empty()) json["name"] = marker.name;
  if (marker.page > 0) json["page"] = marker.page;
}

void fill(Json& json, const CharacterSet& set) {
  json["channel"] = name_of(set.service);
  json["frame"] = set.frame;
  json["name"] = set.name;
}

void fill(Json& json, const Url& url) {
  json["frame"] = url.frame;
  json["url"] = url.url;
  json["checksum_ok"] = url.checksum_ok;
  json["attributes"] = to_json(url.attributes);
  json["raw"] = url.raw;
}

void fill(Json& json, const Xds& xds) {
  json["frame"] = xds.packet.frame;
  json["start_code"] = xds.packet.start_code;
  json["type_code"] = xds.packet.type_code;
  std::string data;
  for (const char c : xds.packet.data) data += fmt::format("{:02x}", static_cast<int>(c));
  json["data"] = data;
  json["class"] = xds.class_name;
  json["packet"] = xds.name;
  json.update(to_json(xds.values));
}

void fill(Json& json, const Display& display) {
  json["field"] = display.field;
  json["frame"] = display.frame;
  json["enabled"] = display.enabled;
}

void fill(Json& json, const Blocked& span) {
  json["start_frame"] = span.start_frame;
  json["end_frame"] = span.end_frame;
  json["rating"] = span.rating;
  json["ended_by"] = span.ended_by;
}

void fill(Json& json, const Interrupted& end) {
  json["frame"] = end.frame;
  json["partial"] = end.partial;
}

class JsonlWriter : public Writer {
  void event(const Event& event) override {
    has_content = true;
    (out += to_json_line(event)) += '\n';
  }
};

}  // namespace

Json to_json(const Values& values) {
  Json json = Json::object();
  for (const auto& entry : values)
    std::visit([&](const auto& value) { json[entry.first] = value; }, entry.second);
  return json;
}

std::string dump(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

std::string to_json_line(const Event& event) {
  Json json;
  json["type"] = type_of(event);
  std::visit([&](const auto& kind) { fill(json, kind); }, event);
  return dump(json);
}

std::unique_ptr<Writer> write_jsonl(const WriterSettings& /*settings*/) {
  return std::make_unique<JsonlWriter>();
}

}  // namespace line21::decoder
