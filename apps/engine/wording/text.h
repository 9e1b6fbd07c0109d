// Text for people to read. What comes from files, and their names, cannot steer a terminal.
#pragma once

#include <string>
#include <string_view>

namespace line21::app {

/// Control characters and bytes that are not UTF-8 become escapes.
std::string printable(std::string_view text);

/// `text` as lines of at most 80 columns, the first indented by `indent` and the rest by `hanging`.
std::string wrapped(std::string_view text, std::size_t indent = 0, std::size_t hanging = 2);

/// Such as 2026-01-31T12:00:00Z.
std::string date_now();

}  // namespace line21::app
