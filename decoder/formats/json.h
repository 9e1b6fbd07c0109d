// Events and named values as JSON.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "decoder/events.h"

namespace line21::decoder {

using Json = nlohmann::ordered_json;

Json to_json(const Values& values);
/// One line of the jsonl format, without its newline.
std::string to_json_line(const Event& event);
/// Bytes that are not UTF-8, as file names can be, become U+FFFD. A negative `indent` gives one line.
std::string dump(const Json& json, int indent = -1);

}  // namespace line21::decoder
