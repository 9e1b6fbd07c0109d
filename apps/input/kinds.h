// The kinds of input: how each is known, and how it is opened. A new kind is one row of the table.
#pragma once

#include <span>
#include <string_view>

#include "apps/input/input.h"

namespace line21::app {

/// Gives pairs in time order, and then nothing. Fields that it leaves out are absent.
using PairSource = std::function<std::optional<ReceivedPair>()>;

/// A file in which a capture goes on, or what a program hands over in its place.
struct LaterPart {
  std::string path;
  std::shared_ptr<dsp::ByteSource> bytes{};
};

/// An input as a job names it: a file, or what a program hands over in its place.
struct NamedInput {
  std::string path;  ///< With `bytes` or `pairs`, only a name.
  InputOptions options{};
  std::shared_ptr<dsp::ByteSource> bytes{};
  PairSource pairs{};
  std::vector<LaterPart> later_parts{};
};

/// An input that is about to be opened.
struct Source {
  std::string path;
  std::shared_ptr<dsp::ByteSource> bytes;
  InputOptions options;
  bool on_disk = true;                     ///< False if `path` is only a name.
  std::vector<std::string> later_paths{};  ///< The files in which `bytes` go on.
};

struct InputKind {
  using Test = bool (*)(std::string_view head);

  std::string_view name;  ///< For `--from`. Empty for a kind that is only recognised, to be refused.
  bool is_capture;        ///< It holds a recording, which nothing can make again.
  std::vector<std::string_view> extensions;
  Test signature;  ///< Settles the kind, whatever the file is called.
  Test likeness;   ///< Counts only if the extension is not that of an earlier row.
  std::unique_ptr<Input> (*open)(const Source&);
  /// The other files that are read with it, whether or not they exist.
  std::vector<std::string> (*companions)(const std::string& path) = nullptr;
  /// For a kind that is a run of samples with a header, which parts can be joined at.
  dsp::Container (*container)(const Source&) = nullptr;
};

std::span<const InputKind> input_kinds();

/// The bytes that a kind is told from: the first, or those of FLAC behind a tag.
std::string head_of(dsp::ByteSource& bytes);

/// From a file's name and first bytes. Null if neither says anything.
const InputKind* recognise(const std::string& path, std::string_view head);

std::unique_ptr<Input> open_input(const NamedInput& input);

/// The capture that a sidecar describes, and for any other file the file itself.
std::string capture_of(const std::string& path);

/// The files beside `path` that belong to it and exist: metadata, or the other half of a recording.
std::vector<std::string> companions_of(const std::string& path);

}  // namespace line21::app
