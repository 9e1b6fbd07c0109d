#pragma once

#include <algorithm>
#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// Shows part of a file as pieces laid out anew, with zeros between them.
class Pieces : public ByteSource {
 public:
  struct Piece {
    std::int64_t at;    ///< In this source.
    std::int64_t from;  ///< In the file.
    std::int64_t size;
  };
  Pieces(std::shared_ptr<ByteSource> file, std::vector<Piece> pieces)
      : file_(std::move(file)), pieces_(std::move(pieces)) {}

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    const auto piece =
        std::ranges::partition_point(pieces_, [&](const Piece& p) { return p.at + p.size <= offset; });
    if (piece == pieces_.end()) return 0;
    if (offset < piece->at) {
      out = out.first(static_cast<std::size_t>(std::min(std::ssize(out), piece->at - offset)));
      std::ranges::fill(out, std::byte{0});
      return out.size();
    }
    const auto count = static_cast<std::size_t>(std::min(std::ssize(out), piece->at + piece->size - offset));
    return file_->read_some(piece->from + offset - piece->at, out.first(count));
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override {
    return pieces_.back().at + pieces_.back().size;
  }

 private:
  std::shared_ptr<ByteSource> file_;
  std::vector<Piece> pieces_;
};

}  // namespace line21::dsp
