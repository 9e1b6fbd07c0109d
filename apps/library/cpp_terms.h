// Between the C++ interface's types and the engine's.
#pragma once

#include "apps/engine/run.h"
#include "apps/engine/wording/problems.h"
#include "line21/line21.h"

namespace line21 {

// Each throws `Problem` if a setting is out of range.
app::NamedInput input_for(const InputFile& file, const Settings& settings, const RunOptions& options);
/// With no inputs yet.
app::Job job_for(const Settings& settings, const RunOptions& options, const RatingLimits& limits);

app::Observer observer_for(std::function<void(const Pair&)> on_pair,
                           std::function<void(const Event&)> on_event);

ReceivedPair received_pair(const Pair& pair);
Event public_event(const decoder::Event& event);
RunSummary public_summary(const app::Result& result);

/// Gives what `call` does, and words a problem as the `std::runtime_error` that the interface promises.
template <typename Call>
decltype(auto) with_worded_errors(const Call& call) {
  try {
    return call();
  } catch (const Problem& problem) {
    throw std::runtime_error(app::message_of(problem, {app::Voice::Dialect::members}));
  }
}

}  // namespace line21
