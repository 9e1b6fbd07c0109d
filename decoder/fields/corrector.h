// Gathers pairs into frames, diagnoses the field order, and corrects it only if asked: a silent
// correction would hide the faulty equipment (C.17, E.5).
#pragma once

#include <deque>

#include "decoder/fields/order.h"

namespace line21::decoder {

enum class FieldPolicy { as_is, swap, automatic };

class FieldCorrector {
 public:
  /// With `automatic`, frames wait until their order is settled, for five minutes at most.
  static constexpr std::size_t kLongestWaitFrames = 9000;

  using Sink = std::function<void(const ReceivedPair&)>;
  FieldCorrector(FieldPolicy policy, Sink sink) : policy_(policy), sink_(std::move(sink)) {}

  /// Needs both fields of every frame.
  void push(const ReceivedPair& pair);
  void finish();

  /// Of the fields as they were received.
  [[nodiscard]] const OrderFinder& order() const { return order_; }

 private:
  void emit(const FramePairs& frame, bool swapped);

  FieldPolicy policy_;
  Sink sink_;
  OrderFinder order_;
  FramePairs frame_;
  std::deque<FramePairs> waiting_;
};

}  // namespace line21::decoder
