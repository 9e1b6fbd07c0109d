// Decides whether a name may be written to.
#pragma once

#include <string>
#include <vector>

namespace line21::app {

/// Whether `path`, given as an input, was more likely meant as the output: it is subtitles or a page, which
/// line21 never reads, or there is no such file and it has the extension of an output.
bool looks_like_output(const std::string& path);

/// Whether `path` is a folder, or is written as one.
bool names_folder(const std::string& path);

/// Throws if an output is the input, a file that belongs to it, or another output.
void require_distinct(const std::string& input, const std::vector<std::string>& outputs);

/// Throws if a capture, a video file, its metadata, or anything else that line21 could not have written, is
/// at `path`.
void require_replaceable(const std::string& path);

/// Throws if captions are at `path`, where a report or a summary is to go.
void require_no_captions(const std::string& path);

/// `path` with `tag` before its extension: tape.partial.srt. From 2 up, `number` follows the tag.
std::string tagged(const std::string& path, std::string_view tag, int number = 1);

/// The first such name that no file has.
std::string unused_name(const std::string& path, std::string_view tag);

/// Whether anything has that name, even a link that leads nowhere.
bool is_taken(const std::string& path);

}  // namespace line21::app
