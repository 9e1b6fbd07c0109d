// manifest.jsonl: one JSON line for each input that a folder has been given.
//
// Every change is made under a file lock and replaces the file whole, so threads, and processes on any
// machine that shares the folder, may work on one manifest.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "decoder/formats/json.h"

namespace line21::app {

constexpr const char* kManifestName = "manifest.jsonl";

/// Lets `change` edit the entries. They are written back if it returns true.
void edit_manifest(const std::filesystem::path& folder,
                   const std::function<bool(std::vector<decoder::Json>&)>& change);

}  // namespace line21::app
