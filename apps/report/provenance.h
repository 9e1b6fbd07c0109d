// Checksums of the files that `decode` makes from the same input and options, which tie a report to them.
#pragma once

#include "apps/engine/wording/summary.h"
#include "apps/output/checksum.h"
#include "decoder/formats/writer.h"

namespace line21::app {

class Provenance {
 public:
  explicit Provenance(const dsp::CaptureInfo& info);
  Observer observer();
  Topics finish();

 private:
  struct Digest {
    const char* title;
    std::unique_ptr<decoder::Writer> writer;
    Sha256 sum;
  };
  std::vector<Digest> digests_;
};

}  // namespace line21::app
