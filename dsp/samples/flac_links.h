// A file may hold several FLAC streams, one after another: the links of a chained Ogg, or files that were
// joined with cat. Each has its own header, and numbers its samples from 0.
#pragma once

#include <functional>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

class FlacLinks {
 public:
  /// What the frames of the stream that begins some bytes show.
  struct Survey {
    std::int64_t declared_samples = 0;  ///< 0 if unknown.
    /// The number of a sample just after that byte. Nothing if no frame like the stream's own is near.
    std::function<std::optional<std::int64_t>(std::int64_t byte)> sample_after;
  };
  using Surveyor = std::function<Survey(const std::shared_ptr<ByteSource>&)>;

  FlacLinks(std::shared_ptr<ByteSource> bytes, Surveyor surveyor)
      : bytes_(std::move(bytes)), surveyor_(std::move(surveyor)) {}

  /// The next link's bytes; null after the last. Of a pipe, the link before must have been read to its end.
  std::shared_ptr<ByteSource> next();
  /// Whether another link is known not to follow.
  [[nodiscard]] bool ended() const { return *begin_ == kUnknown && !bytes_->live(); }

 private:
  static constexpr std::int64_t kUnknown = -1;

  std::shared_ptr<ByteSource> bytes_;
  Surveyor surveyor_;
  /// Of the next link. A pipe's link sets it, when it comes to its end.
  std::shared_ptr<std::int64_t> begin_ = std::make_shared<std::int64_t>(0);
};

}  // namespace line21::dsp
