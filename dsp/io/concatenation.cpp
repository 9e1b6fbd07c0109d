#include "dsp/io/concatenation.h"

#include <algorithm>

namespace line21::dsp {
namespace {

class Concatenation : public ByteSource {
 public:
  explicit Concatenation(std::vector<std::shared_ptr<ByteSource>> files) : files_(std::move(files)) {
    for (const auto& file : files_) starts_.push_back(starts_.back() + file->size().value_or(0));
  }

  std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
    const auto end = std::ranges::upper_bound(starts_, offset);
    if (end == starts_.begin() || end == starts_.end()) return 0;
    note_position(offset, starts_.back());
    const auto file = static_cast<std::size_t>(end - starts_.begin() - 1);
    return files_[file]->read_some(
        offset - starts_[file],
        out.first(static_cast<std::size_t>(std::min(std::ssize(out), *end - offset))));
  }
  [[nodiscard]] std::optional<std::int64_t> size() const override { return starts_.back(); }

 private:
  std::vector<std::shared_ptr<ByteSource>> files_;
  std::vector<std::int64_t> starts_ = {0};  ///< Of each file, and then the end.
};

}  // namespace

std::shared_ptr<ByteSource> concatenate(std::vector<std::shared_ptr<ByteSource>> files) {
  return files.size() == 1 ? files[0] : std::make_shared<Concatenation>(std::move(files));
}

}  // namespace line21::dsp
