// Data received before any command has said what it is, as when a capture starts in mid-caption.
// It is kept until a later command shows the style, and then replayed on its own frames.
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
  /// About ten seconds of speech.
  [[nodiscard]] bool full() const { return entries_.size() >= 512; }
  [[nodiscard]] bool looks_like_url() const;
  [[nodiscard]] std::int64_t characters() const;

  /// What they were, given the command that follows them, or that none ever will.
  [[nodiscard]] Fate fate(const Code* next, bool text_followed, int field) const;
  /// Empties the store, and gives the entries led by the codes that were missed.
  std::vector<Entry> release(Fate fate);

 private:
  [[nodiscard]] bool has(Command command) const;
  [[nodiscard]] const Entry* first_pac() const;

  std::vector<Entry> entries_;
};

}  // namespace line21::decoder
