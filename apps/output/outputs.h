// The files of one decoding pass, each with its writer.
#pragma once

#include "apps/output/output_file.h"
#include "apps/pipeline/pipeline.h"
#include "decoder/formats/writer.h"

namespace line21::app {

struct OutputRequest {
  std::string path;
  const decoder::OutputFormat* format = nullptr;
};

struct OutputChoice {
  std::optional<decoder::Service> service = decoder::Service::cc1;  ///< Nothing means a file for each.
  bool drop_frame = true;
};

/// The files that `requests` may lead to.
std::vector<std::string> output_paths(const std::vector<OutputRequest>& requests, const OutputChoice& choice);

class Outputs {
 public:
  /// Opens the files at once, so that one that cannot be written is known before the work starts.
  Outputs(const std::string& input, const std::vector<OutputRequest>& requests, const OutputChoice& choice);

  /// With `live`, whatever is ready goes out with every field.
  Listeners listeners(bool live);
  /// Ends the outputs. Files are kept only with `keep`. Gives their names.
  std::vector<std::string> finish(bool keep);

 private:
  struct Output {
    std::unique_ptr<decoder::Writer> writer;
    std::unique_ptr<OutputFile> file;
    bool only_if_used;
  };
  std::vector<Output> outputs_;
};

}  // namespace line21::app
