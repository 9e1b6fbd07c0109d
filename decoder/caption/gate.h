// The display enable and disable logic of CTA-608-E C.21, for one field.
#pragma once

namespace line21::decoder {

class Gate {
 public:
  static constexpr int kEnableFrames = 12;
  static constexpr int kDisableFrames = 45;

  /// Takes one frame. Returns whether the state changed on it.
  bool push(bool good) {
    count_ = good == enabled_ ? 0 : count_ + 1;
    if (count_ < (enabled_ ? kDisableFrames : kEnableFrames)) return false;
    enabled_ = good;
    count_ = 0;
    return true;
  }
  [[nodiscard]] bool enabled() const { return enabled_; }

 private:
  bool enabled_ = false;
  int count_ = 0;
};

}  // namespace line21::decoder
