#include "apps/report/provenance.h"

#include <utility>

namespace line21::app {

Observer Provenance::observer() {
  Observer observer;
  observer.opened = [this](const Input& input) {
    digests_.push_back({"Pairs table", decoder::write_pairs_table({}), {}});
    digests_.push_back({"SRT of CC1", decoder::write_srt({.frame_seconds = input.info().frame_seconds}), {}});
  };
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

Topics Provenance::finish(const Result& result) {
  Topics record;
  for (Digest& digest : digests_) {
    digest.writer->finish();
    digest.sum.add(digest.writer->out);
    record.emplace_back(digest.title, "SHA-256 " + digest.sum.finish());
  }
  if (!result.input_sha256.empty()) record.emplace_back("Input", "SHA-256 " + result.input_sha256);
  return record;
}

}  // namespace line21::app
