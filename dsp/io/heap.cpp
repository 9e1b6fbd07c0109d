#include "dsp/io/heap.h"

#include <malloc.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "dsp/io/cores.h"

namespace line21::dsp {

void prepare_heap() {
#ifdef __GLIBC__
  constexpr int kHugePageBytes = 2 << 20;
  constexpr int kHugeBytes = 12 * kHugePageBytes;
  constexpr int kCoresPerArena = 4;  // Only the first arena is the heap, and little is allocated in a loop.
  ::mallopt(M_ARENA_MAX, std::max(1, usable_cores() / kCoresPerArena));
  ::mallopt(M_TRIM_THRESHOLD, 2 * kHugeBytes);
  ::mallopt(M_MMAP_THRESHOLD, kHugeBytes + 2 * kHugePageBytes);
  // Of this block only the start is kept, as far as the first huge page. The next allocations have the rest.
  static void* volatile block = std::malloc(kHugeBytes + kHugePageBytes);
  ::mallopt(M_MMAP_THRESHOLD, 4 * kHugePageBytes);
  if (block == nullptr) return;
  const std::size_t lead = kHugePageBytes - reinterpret_cast<std::uintptr_t>(block) % kHugePageBytes;
  ::madvise(static_cast<char*>(block) + lead, kHugeBytes, MADV_HUGEPAGE);
  block = std::realloc(block, lead);
#endif
}

}  // namespace line21::dsp
