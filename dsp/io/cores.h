// The processor's cores, as far as this process may use them.
#pragma once

#include <functional>
#include <thread>

namespace line21::dsp {

/// Under a batch scheduler or `taskset` they are fewer than the machine's.
int usable_cores();

/// Starts a thread on another core than the caller's, and then leaves it free to move. Some kernels would
/// let the two share one for the first 10 ms, which is minutes of video.
std::thread start_elsewhere(std::function<void()> work);

}  // namespace line21::dsp
