#include "dsp/io/cores.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <utility>

namespace line21::dsp {

int usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof(cores), &cores) == 0) return CPU_COUNT(&cores);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

std::thread start_elsewhere(std::function<void()> work) {
  std::thread thread(std::move(work));
  cpu_set_t cores;
  const int here = ::sched_getcpu();
  if (here < 0 || ::sched_getaffinity(0, sizeof(cores), &cores) != 0 || CPU_COUNT(&cores) < 2) return thread;
  cpu_set_t others = cores;
  CPU_CLR(here, &others);
  ::pthread_setaffinity_np(thread.native_handle(), sizeof(others), &others);
  ::pthread_setaffinity_np(thread.native_handle(), sizeof(cores), &cores);
  return thread;
}

}  // namespace line21::dsp
