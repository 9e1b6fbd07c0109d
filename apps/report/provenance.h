// Checksums of the files that `decode` makes from the same input and options, which tie a report to them.
#pragma once

#include "apps/engine/checksum.h"
#include "apps/engine/observer.h"
#include "apps/engine/wording/summary.h"
#include "decoder/formats/writer.h"

namespace line21::app {

class Provenance {
 public:
  Observer observer();
  /// With the input's own, if the job took it.
  Topics finish(const Result& result);

 private:
  struct Digest {
    const char* title;
    std::unique_ptr<decoder::Writer> writer;
    Sha256 sum;
  };
  std::vector<Digest> digests_;
};

}  // namespace line21::app
