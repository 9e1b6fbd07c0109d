// Parts of a file, laid out anew: an archive's member, or a recording without its headers.
#pragma once

#include <algorithm>
#include <cassert>
#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// The extents are in order and do not overlap. What lies between them reads as zeros.
class Extents : public ByteSource {
 public:
  struct Extent {
    std::int64_t at;    ///< In this source.
    std::int64_t from;  ///< In the file.
    std::int64_t size;
  };
  Extents(std::shared_ptr<ByteSource> file, std::vector<Extent> extents)
      : file_(std::move(file)), extents_(std::move(extents)) {
    assert(!extents_.empty());  // A member is one, and a recording that lists no segments is given one.
  }

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    const auto extent =
        std::ranges::partition_point(extents_, [&](const Extent& p) { return p.at + p.size <= offset; });
    if (extent == extents_.end()) return 0;
    if (offset < extent->at) {
      out = out.first(static_cast<std::size_t>(std::min(std::ssize(out), extent->at - offset)));
      std::ranges::fill(out, std::byte{0});
      return out.size();
    }
    const auto count =
        static_cast<std::size_t>(std::min(std::ssize(out), extent->at + extent->size - offset));
    return file_->read_some(extent->from + offset - extent->at, out.first(count));
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override {
    return extents_.back().at + extents_.back().size;
  }

 private:
  std::shared_ptr<ByteSource> file_;
  std::vector<Extent> extents_;
};

}  // namespace line21::dsp
