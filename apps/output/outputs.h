// The files of one decoding pass, each with its writer.
#pragma once

#include "apps/engine/run.h"
#include "apps/output/output_file.h"
#include "decoder/formats/writer.h"

namespace line21::app {

struct OutputRequest {
  std::string path;
  const decoder::OutputFormat* format = nullptr;
};

struct OutputChoice {
  std::optional<decoder::Service> service = decoder::Service::cc1;  ///< Nothing means a file for each.
  bool drop_frame = true;
  std::int64_t shift_frames = 0;
  std::string language;
  bool source_timecode = false;  ///< Add the input's own to the shift.
};

/// The files that `requests` may lead to.
std::vector<std::string> output_paths(const std::vector<OutputRequest>& requests, const OutputChoice& choice);

class Outputs {
 public:
  /// Opens the files at once, so that one that cannot be written is known before the work starts.
  Outputs(const std::vector<OutputRequest>& requests, const OutputChoice& choice, OutputFile::Over over,
          const Outlet& outlet = {});

  /// For live input, whatever is ready goes out with every field.
  Observer observer();

  /// Ends the outputs, and adds their notices to `result`. Gives the files that are worth keeping: they are
  /// on the disk, and wait for their names.
  std::vector<OutputFile*> finish(Result& result);

 private:
  struct Output {
    const decoder::OutputFormat* format;
    decoder::Service service;
    std::unique_ptr<decoder::Writer> writer;
    std::unique_ptr<OutputFile> file;
    bool only_if_used;
  };

  void begin(const Input& input);
  void take(const decoder::Event& event);
  void take(ReceivedPair pair, const decoder::Routing& routing);
  void leave_out(std::int64_t frame, bool is_pair);
  void point_to_content(Result& result) const;

  OutputChoice choice_;
  std::vector<Output> outputs_;
  bool live_ = false;
  std::optional<FrameRange> shifted_out_;
};

}  // namespace line21::app
