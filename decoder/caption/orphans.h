// Orphans are characters and codes received before any command has said what they are, as when a capture
// starts in mid-caption. They are kept until a later command shows the style, and then replayed on their own
// frames.
#pragma once

#include <vector>

#include "decoder/codes.h"

namespace line21::decoder {

class Orphans {
 public:
  struct Entry {
    std::int64_t frame;
    Code code;
  };
  enum class Fate { roll_up, paint_on, pop_on, maybe_pop_on, text, unknown };

  void add(std::int64_t frame, const Code& code);
  void adopt(Orphans& other);
  /// Forgets the characters since the last control code, which turned out to be XDS.
  void drop_last_characters();

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] bool full() const { return entries_.size() >= kMostEntries; }
  [[nodiscard]] bool looks_like_url() const;
  [[nodiscard]] std::int64_t characters() const;

  /// What they were, given the command that follows them, or that none ever will.
  [[nodiscard]] Fate fate(const Code* next, bool text_followed, int field) const;
  /// Empties the store, and gives the entries led by the codes that were missed.
  std::vector<Entry> release(Fate fate);

 private:
  /// Over eight seconds of characters at the field's full rate.
  static constexpr std::size_t kMostEntries = 512;

  [[nodiscard]] bool has(Command command) const;
  [[nodiscard]] const Entry* first_pac() const;

  std::vector<Entry> entries_;
};

}  // namespace line21::decoder
