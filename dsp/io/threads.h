// Threads that keep out of the way of the program that holds the library.
#pragma once

#include <functional>
#include <mutex>
#include <thread>

namespace line21::dsp {

/// Under a batch scheduler or `taskset` they are fewer than the machine's.
int usable_cores();

/// Every thread starts here. It takes no signals, which belong to the whole process, so a write to a closed
/// pipe gives it an error and ends nothing.
std::thread start_thread(std::function<void()> work);

/// Hold this for a short call to a library that keeps its state in globals: FFTW's planner, or libsndfile's
/// opening of a file. A fork waits for it, so that no child is born with it taken.
std::mutex& library_lock();

}  // namespace line21::dsp
