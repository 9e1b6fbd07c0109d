#include "dsp/receiver.h"

#include "dsp/capture/read_ahead.h"

namespace line21::dsp {
namespace {

void feed_slicer(Capture& capture, Slicer& slicer, int threads,
                 const std::function<bool(const Field&)>& wanted) {
  if (threads == kFieldByField) {
    for (Field field; capture.next(field) && wanted(field);) slicer.push(field);
    return;
  }
  ReadAhead reader(capture, threads);
  for (auto batch = reader.take(); !batch.empty(); batch = reader.take()) {
    for (const Field& field : batch) {
      if (!wanted(field)) return;
      slicer.push(field);
    }
  }
}

}  // namespace

void receive(Capture& capture, Slicer& slicer, int threads, const std::function<bool(const Field&)>& wanted) {
  try {
    feed_slicer(capture, slicer, threads, wanted);
  } catch (const ReadFailure&) {
    slicer.finish();
    throw;
  }
  slicer.finish();
}

}  // namespace line21::dsp
