// The engine. Every front end makes a job, runs it here, and presents the result.
#pragma once

#include "apps/engine/job.h"
#include "apps/engine/observer.h"
#include "apps/engine/result.h"

namespace line21::app {

/// Throws `Problem` if nothing could be read, or the inputs of a merge prove to be different programmes. Once
/// `stop` is set, or if reading fails part-way, it gives the result so far, whose `ending` says so.
Result run(const Job& job, const Observer& observer = {}, const dsp::StopFlag* stop = nullptr);

}  // namespace line21::app
