#include "dsp/io/threads.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <csignal>
#include <utility>

namespace line21::dsp {
namespace {

/// Blocks the calling thread's signals while it lives. Those that report a fault of the thread itself are
/// left, for the host's crash handler.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t blocked;
    ::sigfillset(&blocked);
    for (const int fault : {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP})
      ::sigdelset(&blocked, fault);
    ::pthread_sigmask(SIG_BLOCK, &blocked, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { ::pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

[[gnu::constructor]] void hold_lock_over_forks() {
  const auto unlock = [] { library_lock().unlock(); };
  ::pthread_atfork([] { library_lock().lock(); }, unlock, unlock);
}

}  // namespace

int usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof(cores), &cores) == 0) return CPU_COUNT(&cores);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

std::mutex& library_lock() {
  static constinit std::mutex mutex;
  return mutex;
}

std::thread start_thread(std::function<void()> work) {
  const SignalsBlocked inherited;  // A thread is born with its parent's mask, so no signal can slip in first.
  return std::thread(std::move(work));
}

}  // namespace line21::dsp
