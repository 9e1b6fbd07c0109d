#include "apps/output/outputs.h"

#include <fmt/format.h>

#include <filesystem>

namespace line21::app {
namespace {

using decoder::Service;
using Scope = decoder::OutputFormat::Scope;

/// A request's files, each with its service: NAME.CC1.srt, NAME.field1.scc and so on.
std::vector<std::pair<std::string, Service>> expand(const OutputRequest& request,
                                                    const OutputChoice& choice) {
  if (choice.service || request.format->scope == Scope::everything)
    return {{request.path, choice.service.value_or(Service::cc1)}};
  if (request.path == "-")
    throw std::runtime_error(
        "--channel all writes a file for each service; name them with -o, or use --to jsonl");
  const auto tagged = [&](std::string_view tag) {
    std::filesystem::path path = request.path;
    return path.replace_extension(fmt::format(".{}{}", tag, path.extension().string())).string();
  };
  if (request.format->scope == Scope::field)
    return {{tagged("field1"), Service::cc1}, {tagged("field2"), Service::cc3}};
  std::vector<std::pair<std::string, Service>> files;
  for (std::size_t i = 0; i < decoder::kServiceNames.size(); ++i)
    files.emplace_back(tagged(decoder::kServiceNames[i]), static_cast<Service>(i));
  return files;
}

}  // namespace

std::vector<std::string> output_paths(const std::vector<OutputRequest>& requests,
                                      const OutputChoice& choice) {
  std::vector<std::string> paths;
  for (const OutputRequest& request : requests) {
    for (auto& file : expand(request, choice)) paths.push_back(std::move(file.first));
  }
  return paths;
}

Outputs::Outputs(const std::string& input, const std::vector<OutputRequest>& requests,
                 const OutputChoice& choice) {
  require_distinct(input, output_paths(requests, choice));
  for (const OutputRequest& request : requests) {
    for (const auto& [path, service] : expand(request, choice)) {
      outputs_.push_back({request.format->make({service, choice.drop_frame}),
                          std::make_unique<OutputFile>(path), path != request.path});
    }
  }
}

Listeners Outputs::listeners(bool live) {
  Listeners listeners;
  listeners.event = [this](const decoder::Event& event) {
    for (Output& output : outputs_) output.writer->event(event);
  };
  listeners.pair = [this, live](const ReceivedPair& pair, const decoder::Routing& routing,
                                const decoder::Decoder& /*decoder*/) {
    constexpr std::size_t kBufferBytes = 1 << 16;
    for (Output& output : outputs_) {
      std::string& buffer = output.writer->out;
      output.writer->pair(pair, routing);
      if (buffer.size() < (live && output.file->is_direct() ? 1 : kBufferBytes)) continue;
      output.file->write(buffer);
      buffer.clear();
    }
  };
  return listeners;
}

std::vector<std::string> Outputs::finish(bool keep) {
  for (Output& output : outputs_) output.writer->finish();
  std::erase_if(outputs_, [&](const Output& output) {
    return !output.file->is_direct() && (!keep || (output.only_if_used && !output.writer->has_content));
  });
  std::vector<std::string> written;
  for (Output& output : outputs_) {
    output.file->write(output.writer->out);
    output.file->sync();
    if (!output.file->is_direct()) written.push_back(output.file->path());
  }
  for (Output& output : outputs_) output.file->commit();
  return written;
}

}  // namespace line21::app
