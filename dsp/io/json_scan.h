// Streams the values of a JSON file, so that metadata of any length takes no memory.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// Limits well above real use: six hours of .tbc.json is about 0.5 GiB and nests five deep.
constexpr std::int64_t kLargestMetadataBytes = std::int64_t{2} << 30;
constexpr int kDeepestNesting = 32;
constexpr std::int64_t kLongestTokenBytes = 1 << 20;

struct JsonValue {
  /// The keys that lead here, joined by slashes, with nothing for arrays: "/fields/dropOuts/startx".
  std::string_view path;
  enum class Kind { number, text, object_end } kind = Kind::number;
  double number = 0;  ///< Booleans are 0 and 1.
  std::string_view text;
  std::uint64_t whole =
      0;  ///< A whole number that is not negative, exactly; any other, as near as it can be.
};

/// NaN and Infinity are passed over, as null is.
/// Returns what is wrong with the syntax, or nothing. Throws past a limit; `name` is among the facts.
std::optional<Problem> scan_json(ByteSource& bytes, const std::string& name,
                                 const std::function<void(const JsonValue&)>& visit);

}  // namespace line21::dsp
