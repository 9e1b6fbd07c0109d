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
  bool finished = false;
  bool only_formats_differ = false;  ///< So the earlier outputs are still right.
};

/// Names every input's outputs before any work starts, so that the names do not depend on timing.
std::vector<Task> plan_batch(const BatchJob& job, const Manifest::Entries& entries);

std::vector<OutputRequest> batch_requests(const BatchJob& job, const std::string& name);

}  // namespace line21::app
