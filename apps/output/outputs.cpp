#include "apps/output/outputs.h"

#include <algorithm>

#include "apps/output/guard.h"

namespace line21::app {
namespace {

using decoder::Service;
using Scope = decoder::OutputFormat::Scope;

/// A request's files, each with its service: NAME.CC1.srt, NAME.field1.scc and so on.
std::vector<std::pair<std::string, Service>> expand(const OutputRequest& request,
                                                    const OutputChoice& choice) {
  if (choice.service || request.format->scope == Scope::everything)
    return {{request.path, choice.service.value_or(Service::cc1)}};
  if (request.path == "-") throw Problem(ProblemCode::all_channels_need_files);

  if (request.format->scope == Scope::field)
    return {{tagged(request.path, "field1"), Service::cc1}, {tagged(request.path, "field2"), Service::cc3}};
  std::vector<std::pair<std::string, Service>> files;
  for (std::size_t i = 0; i < decoder::kServiceNames.size(); ++i)
    files.emplace_back(tagged(request.path, decoder::kServiceNames[i]), static_cast<Service>(i));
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

Outputs::Outputs(const std::vector<OutputRequest>& requests, const OutputChoice& choice,
                 OutputFile::Over over, const Outlet& outlet)
    : choice_(choice) {
  for (const OutputRequest& request : requests) {
    for (const auto& [path, service] : expand(request, choice)) {
      outputs_.push_back({request.format, service, nullptr, std::make_unique<OutputFile>(path, over, outlet),
                          path != request.path});
    }
  }
}

void Outputs::begin(const Input& input) {
  live_ = input.live();
  const dsp::CaptureInfo info = input.info();
  if (choice_.source_timecode) {
    if (!info.timecode) throw Problem(ProblemCode::no_source_timecode);
    choice_.shift_frames += info.timecode->frame;
    choice_.drop_frame = choice_.drop_frame && info.timecode->drop_frame;
  }
  for (Output& output : outputs_)
    output.writer = output.format->make({output.service, choice_.drop_frame, info.frame_seconds,
                                         choice_.language, live_ && output.file->is_direct()});
}

Observer Outputs::observer() {
  Observer observer;
  observer.opened = [this](const Input& input) { begin(input); };
  observer.event = [this](const decoder::Event& event) { take(event); };
  observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& routing,
                         const decoder::Decoder& /*decoder*/) { take(pair, routing); };
  return observer;
}

void Outputs::leave_out(std::int64_t frame, bool is_pair) {
  if (std::ranges::none_of(outputs_,
                           [&](const Output& output) { return output.format->keeps_bytes == is_pair; }))
    return;
  const FrameRange before = shifted_out_.value_or(FrameRange{frame, frame});
  shifted_out_ = {std::min(before.first, frame), std::max(before.last, frame)};
}

void Outputs::take(const decoder::Event& event) {
  const auto moved = choice_.shift_frames == 0 ? std::nullopt : shifted(event, choice_.shift_frames);
  if (moved || choice_.shift_frames == 0) {
    for (Output& output : outputs_) output.writer->event(moved ? *moved : event);
  } else if (!std::holds_alternative<decoder::Display>(event)) {
    leave_out(frame_of(event), false);
  }
}

void Outputs::take(ReceivedPair pair, const decoder::Routing& routing) {
  constexpr std::size_t kBufferBytes = 1 << 16;
  if (pair.frame + choice_.shift_frames < 0) {
    if (pair.busy()) leave_out(pair.frame, true);
    return;
  }
  pair.frame += choice_.shift_frames;
  for (Output& output : outputs_) {
    std::string& buffer = output.writer->out;
    output.writer->pair(pair, routing);
    if (buffer.size() < (live_ && output.file->is_direct() ? 1 : kBufferBytes)) continue;
    output.file->write(buffer);
    buffer.clear();
  }
}

/// Says where the content is, if the chosen channel has none.
void Outputs::point_to_content(Result& result) const {
  const auto writes = [&](Scope scope) {
    return std::ranges::any_of(outputs_, [&](const Output& output) { return output.format->scope == scope; });
  };
  const auto& items = result.tally.items;
  if (!choice_.service || items[index_of(*choice_.service)] > 0) return;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const auto other = static_cast<Service>(i);
    if (items[i] > 0 &&
        (writes(Scope::service) || (writes(Scope::field) && field_of(other) != field_of(*choice_.service)))) {
      return result.notices.push_back(
          {NoticeCode::channel_empty, 0, {name_of(*choice_.service), name_of(other)}});
    }
  }
}

std::vector<OutputFile*> Outputs::finish(Result& result) {
  point_to_content(result);
  if (shifted_out_) result.notices.push_back({NoticeCode::shifted_out, 0, {}, shifted_out_});
  std::vector<OutputFile*> files;
  for (Output& output : outputs_) {
    output.writer->finish();
    for (Notice notice : output.writer->notices) {  // All notices count the input's frames.
      notice.frames = {notice.frames->first - choice_.shift_frames,
                       notice.frames->last - choice_.shift_frames};
      const auto same = [&](const Notice& other) {
        return other.code == notice.code && other.count == notice.count &&
               other.frames->first == notice.frames->first;
      };
      if (std::ranges::none_of(result.notices, same)) result.notices.push_back(notice);
    }
    const bool wanted = result.has_signal() && (!output.only_if_used || output.writer->has_content);
    if (!wanted && !output.file->is_direct()) continue;
    output.file->write(output.writer->out);
    output.file->sync();
    if (!output.file->is_direct()) files.push_back(output.file.get());
  }
  return files;
}

}  // namespace line21::app
