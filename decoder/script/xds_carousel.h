// Repeats XDS packets at the rates of CTA-608-E E.7.3, with its order of interruption.
#pragma once

#include <map>

#include "decoder/script/encode.h"

namespace line21::decoder {

class XdsCarousel {
 public:
  /// From `frame` on, `item` replaces any of its class and type.
  void set(std::int64_t frame, const XdsItem& item);

  /// Whether a packet is due or under way. `urgent` asks only about those that may interrupt Text.
  [[nodiscard]] bool wants(std::int64_t frame, bool urgent = false) const;
  /// Whether some packet has not yet been sent once.
  [[nodiscard]] bool owes() const;
  /// The next pair. `interrupted` says that other data has come since the last.
  Bytes next(std::int64_t frame, bool interrupted);

 private:
  struct Entry {
    XdsItem item;
    std::int64_t set_frame = 0;
    std::int64_t due = 0;
    std::vector<Bytes> left;  ///< Of the packet under way, in reverse.
    bool sent = false;

    [[nodiscard]] bool wants(std::int64_t frame) const { return due <= frame || !left.empty(); }
  };
  using Key = std::pair<int, int>;
  static void begin(Entry& entry, std::int64_t frame);

  void combine(std::int64_t frame, int composite);

  std::map<Key, XdsItem> parts_;  ///< As the script gave them.
  std::map<Key, Entry> entries_;  ///< As they are sent.
  std::optional<Key> last_;
};

}  // namespace line21::decoder
