// What a V-chip would block: the hierarchy of F.2 and L.11 to L.13, and the cessation rules of L.4.
#pragma once

#include "decoder/events.h"
#include "decoder/xds/rating.h"
#include "dsp/pair.h"

namespace line21::decoder {

struct BlockingRules {
  std::vector<Rating> blocked;  ///< Each with all that is more restrictive.
  std::vector<Rating> allowed;  ///< Exact ratings that override the hierarchy (F.2 (e)(4)(iii)).

  [[nodiscard]] bool blocks(const Rating& rating) const;
};

class Blocker {
 public:
  Blocker(BlockingRules rules, const EventSink& sink) : rules_(std::move(rules)), sink_(&sink) {}

  void push(const XdsPacket& packet, bool new_programme);
  /// Needs every pair while `blocking`.
  void push(const ReceivedPair& pair);
  void finish(std::int64_t frame) { cease(frame, "end of input"); }

  [[nodiscard]] bool blocking() const { return span_.has_value(); }

 private:
  void cease(std::int64_t frame, std::string_view reason);

  BlockingRules rules_;
  const EventSink* sink_;
  std::optional<Blocked> span_;
  std::int64_t last_advisory_ = 0;
  std::int64_t last_valid_ = 0;
};

}  // namespace line21::decoder
