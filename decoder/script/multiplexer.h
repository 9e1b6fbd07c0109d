// Shares one field among its services, by the rules of CTA-608-E D.2, E.7 and E.8.5.
//
// Captions come first, and may interrupt anything. Text and XDS take turns with what is left, Text for at
// most 40 bytes at a time. A service that was interrupted is resumed with its own command. Codes are
// doubled on field 1 only.
#pragma once

#include <deque>

#include "decoder/script/xds_carousel.h"

namespace line21::decoder {

/// Pairs to send in a row, as far as other services allow.
struct Burst {
  std::int64_t frame = 0;  ///< Not before this.
  std::vector<Bytes> pairs;
  std::optional<Bytes> resume;  ///< Selects its service.
  bool on_time = false;         ///< Belongs on `frame` exactly: nothing may be begun that would delay it.
  bool url = false;
  std::int64_t number = 0;  ///< Of its instruction, in time order.
};

class Multiplexer {
 public:
  explicit Multiplexer(int field) : field_(field) {}

  /// Each service's bursts come in time order.
  void add(Service service, Burst burst);
  /// An erasure, which may go in the midst of the loading of the next caption.
  void add_erasure(Service service, Burst burst);
  void add_raw(Burst burst) { raw_.push_back(std::move(burst)); }
  void add(std::int64_t frame, XdsItem item) { xds_changes_.emplace_back(frame, std::move(item)); }

  Bytes next(std::int64_t frame);
  [[nodiscard]] bool done() const;
  /// The instructions whose captions came more than half a second late.
  [[nodiscard]] const std::vector<std::int64_t>& late() const { return late_; }

 private:
  using Queue = std::deque<Burst>;
  [[nodiscard]] bool ready(const Queue& queue, std::int64_t frame) const;
  [[nodiscard]] std::int64_t frames_free(std::int64_t frame) const;
  [[nodiscard]] int frames_needed(const Burst& burst) const;
  Queue* choose_caption(std::int64_t frame);
  Queue* choose_text(std::int64_t frame);
  Bytes send(Queue& queue, std::int64_t frame);
  Bytes send_code(const Bytes& code);

  int field_;
  Queue raw_;
  std::array<Queue, 2> captions_;
  std::array<Queue, 2> erasures_;
  std::array<Queue, 2> texts_;
  std::deque<std::pair<std::int64_t, XdsItem>> xds_changes_;
  XdsCarousel xds_;

  std::deque<Bytes> committed_;   ///< Must go out before anything else.
  std::optional<Bytes> context_;  ///< The command whose service a decoder is now in.
  bool in_xds_ = false;
  Bytes last_{};
  int text_run_ = 0;            ///< Pairs of Text sent, less those that XDS has had in return.
  std::int64_t urls_from_ = 0;  ///< The first frame on which another URL may begin.
  std::vector<std::int64_t> late_;
};

}  // namespace line21::decoder
