// Threads that keep out of the way of the program that holds the library.
#pragma once

#include <functional>
#include <thread>

namespace line21::dsp {

/// Under a batch scheduler or `taskset` they are fewer than the machine's.
int usable_cores();

/// Every thread starts here. It takes no signals, which belong to the whole process, so a write to a closed
/// pipe gives it an error and ends nothing.
std::thread start_thread(std::function<void()> work);

}  // namespace line21::dsp
