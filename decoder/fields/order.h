// Divides a capture into spans of normal and reversed field order.
//
// Page's CUSUM test: evidence against the present order is summed, never below zero. When the sum grows
// large, a new span begins back where it left zero. So one bad pair turns nothing, and memory stays flat.
#pragma once

#include "decoder/fields/evidence.h"

namespace line21::decoder {

enum class Order { undetermined, normal, reversed, mixed };
std::string_view name_of(Order order);

struct OrderSpan {
  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  Order order = Order::undetermined;
  Evidence evidence;
};

class OrderFinder {
 public:
  static constexpr std::size_t kListedSpans = 10000;

  void push(const FramePairs& frame);
  void finish();

  /// The last is still growing until `finish`.
  [[nodiscard]] const std::vector<OrderSpan>& spans() const { return spans_; }
  [[nodiscard]] Order verdict() const;
  /// No later evidence will change the order of the frames before this one.
  [[nodiscard]] std::int64_t settled_frame() const;
  /// By what is known now.
  [[nodiscard]] bool reversed_at(std::int64_t frame) const;

 private:
  void weigh_against(const FrameEvidence& evidence);
  void follow_activity(const FramePairs& frame);
  void turn();

  EvidenceReader reader_;
  std::vector<OrderSpan> spans_;
  double lead_ = 0;     ///< For the normal order, until the first span has one.
  double against_ = 0;  ///< The CUSUM.
  Evidence since_onset_;
  std::int64_t onset_ = 0;            ///< Where the next span would begin.
  std::array<double, 2> activity_{};  ///< The share of frames in which each field has data.
  double onset_score_ = 0;
};

}  // namespace line21::decoder
