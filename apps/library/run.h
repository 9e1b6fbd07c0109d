// One run of the pipeline, in the public interface's terms.
#pragma once

#include "apps/engine/pipeline.h"
#include "line21/line21.h"

namespace line21 {

// Each throws if a setting is out of range.
app::InputOptions input_options(const Settings& settings, const RunOptions& run);

decoder::BlockingRules blocking_rules(const RatingLimits& limits);

RunSummary run_input(app::Input& input, const Settings& settings, const RunOptions& run,
                     const decoder::BlockingRules& blocking, const std::function<void(const Pair&)>& on_pair,
                     const std::function<void(const Event&)>& on_event);

}  // namespace line21
