// Open files, and the few system calls that need care.
#pragma once

#include <atomic>
#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include "dsp/problem.h"

namespace line21::dsp {

/// Once it is set, every input acts as if it had ended.
using StopFlag = std::atomic<bool>;

inline bool is_set(const StopFlag* stop) { return stop != nullptr && stop->load(std::memory_order_relaxed); }

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int value = -1) : value_(value) {}
  Descriptor(Descriptor&& other) noexcept { std::swap(value_, other.value_); }
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~Descriptor();
  [[nodiscard]] int get() const { return value_; }

 private:
  int value_ = -1;
};

/// The text for `errno`.
std::string system_message();

/// Throws the `ReadFailure` that `errno` stands for.
[[noreturn]] void fail_to_read();

/// Reads from a pipe or terminal: waits for some bytes, the end, or `stop`.
std::size_t read_descriptor(int descriptor, std::span<std::byte> out, const StopFlag* stop);

/// A file with no name, which vanishes when closed.
Descriptor scratch_file();
/// Writes all of `bytes`. False on failure, with `errno` set.
bool write_all(int descriptor, std::span<const std::byte> bytes);

/// The extension in lower case, without its dot.
std::string extension_of(const std::string& path);

}  // namespace line21::dsp
