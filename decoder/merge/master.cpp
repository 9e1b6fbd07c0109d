#include "decoder/merge/master.h"

#include <utility>

#include "decoder/hash.h"
#include "decoder/merge/likeness.h"

namespace line21::decoder {

void Master::fill(std::int64_t index) {
  // XDS comes round every few seconds, and would match in any round.
  constexpr int kKnownPhraseSurprise = nats(2);
  buffer_.fill(index);
  for (std::int64_t next = begin() + std::ssize(surprises_); next < end(); ++next) {
    const ReceivedPair& pair = buffer_[next];
    int surprise = kIdleSurprise;
    if (pair.present() && !is_idle(pair)) {
      std::uint64_t& recent = recent_[next & 1];
      recent = recent << 16U | bits_of(pair.bytes);
      surprise = std::exchange(phrases_[mixed(0, recent) % phrases_.size()], recent) == recent
                     ? kKnownPhraseSurprise
                     : kNews;
    }
    surprises_.push_back(static_cast<std::uint8_t>(surprise));
  }
}

void Master::forget_before(std::int64_t index) {
  buffer_.forget_before(index);
  surprises_.erase(surprises_.begin(), surprises_.end() - (end() - begin()));
}

}  // namespace line21::decoder
