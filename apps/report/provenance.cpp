#include "apps/report/provenance.h"

#include <utility>

namespace line21::app {

Provenance::Provenance(const dsp::CaptureInfo& info) {
  digests_.push_back({"Pairs table", decoder::write_pairs_table({}), {}});
  digests_.push_back({"SRT of CC1", decoder::write_srt({.frame_seconds = info.frame_seconds}), {}});
}

Observer Provenance::observer() {
  Observer observer;
  observer.event = [this](const decoder::Event& event) {
    for (Digest& digest : digests_) digest.writer->event(event);
  };
  observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& routing,
                         const decoder::Decoder& /*decoder*/) {
    for (Digest& digest : digests_) {
      digest.writer->pair(pair, routing);
      digest.sum.add(digest.writer->out);
      digest.writer->out.clear();
    }
  };
  return observer;
}

Topics Provenance::finish() {
  Topics record;
  for (Digest& digest : digests_) {
    digest.writer->finish();
    digest.sum.add(digest.writer->out);
    record.emplace_back(digest.title, "SHA-256 " + digest.sum.finish());
  }
  return record;
}

}  // namespace line21::app
