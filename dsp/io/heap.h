#pragma once

namespace line21::dsp {

/// For a program's `main`, and not for the library. In a virtual machine the first touch of each page can
/// take 10 us, which for the heap is a third of a short run. So it begins on huge pages, and keeps what it
/// has had.
void prepare_heap();

}  // namespace line21::dsp
