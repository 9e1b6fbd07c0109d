// Which inputs of a batch need work, and what their outputs are called.
#pragma once

#include <nlohmann/json.hpp>

#include "apps/batch/batch.h"
#include "apps/batch/manifest.h"

namespace line21::app {

// NOLINTNEXTLINE(bugprone-exception-escape): a null JSON value is made without throwing.
struct Task {
  NamedInput input;
  decoder::Json entry;   ///< Its line in the manifest.
  decoder::Json before;  ///< The line that an earlier run left, or null.
  std::size_t row = 0;   ///< Its place among the batch's inputs.
  bool finished = false;
  bool moved = false;                ///< Its folder was elsewhere when `before` was written.
  bool only_formats_differ = false;  ///< So the earlier outputs are still right.
};

struct Plan {
  std::vector<Task> tasks;
  std::vector<std::string> passed_over;  ///< Files in the folders that are not captures.
  std::vector<std::string> unreadable;   ///< Folders.
};

/// Names every input's outputs before any work starts, so that the names do not depend on timing.
Plan plan_batch(const BatchJob& job, const Manifest::Entries& entries);

std::vector<OutputRequest> batch_requests(const BatchJob& job, const std::string& name);
std::string report_path(const BatchJob& job, const std::string& name);

}  // namespace line21::app
