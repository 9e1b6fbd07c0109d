#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

#include "apps/command.h"

namespace {

/// In a virtual machine the first touch of each page can take 10 us, which for the heap is a third of a short
/// run. So it begins on a huge page, and keeps what it has had.
void prepare_heap() {
#ifdef __GLIBC__
  constexpr int kHugePage = 2 << 20;
  ::mallopt(M_MMAP_THRESHOLD, 4 * kHugePage);
  ::mallopt(M_TRIM_THRESHOLD, 8 * kHugePage);
  // Only the start of this block is kept, as far as the first huge page.
  static void* volatile block = std::malloc(std::size_t{3} * kHugePage);
  if (block == nullptr) return;
  const std::size_t lead = kHugePage - reinterpret_cast<std::uintptr_t>(block) % kHugePage;
  ::madvise(static_cast<char*>(block) + lead, std::size_t{2} * kHugePage, MADV_HUGEPAGE);
  block = std::realloc(block, lead);
#endif
}

}  // namespace

int main(int argc, char** argv) {
  prepare_heap();
  return line21::app::run_command_line(argc, argv);
}
