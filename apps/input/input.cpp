#include "apps/input/input.h"

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <thread>

#include "apps/input/video.h"
#include "decoder/formats/reader.h"
#include "dsp/receiver.h"
#include "dsp/samples/refusal.h"

namespace line21::app {
namespace {

const std::map<std::string, std::string>& data_kinds() {
  static const std::map<std::string, std::string> kinds = {
      {"pairs", "pairs table"}, {"scc", "SCC file"},        {"script", "caption script"},
      {"dvd", "DVD user data"}, {"pes", "VBI PES packets"}, {"anc", "ancillary packets"}};
  return kinds;
}

class WaveformInput : public Input {
 public:
  WaveformInput(const InputOptions& options, std::shared_ptr<dsp::ByteSource> bytes,
                std::unique_ptr<dsp::Capture> capture)
      : Input(options, bytes->live()), bytes_(std::move(bytes)), capture_(std::move(capture)) {}

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info = capture_->info();
    info.echoes = echoes_;
    return info;
  }
  [[nodiscard]] std::optional<double> progress() const override {
    return capture_->progress() ? capture_->progress() : bytes_->progress();
  }
  [[nodiscard]] bool has_waveform() const override { return true; }

 private:
  void read() override {
    dsp::Slicer slicer([this](const dsp::SlicedField& field) { deliver(field); });
    const unsigned threads = options().threads > 0 ? static_cast<unsigned>(options().threads)
                                                   : std::thread::hardware_concurrency();
    // Batches would hold back a live input's fields.
    dsp::receive(*capture_, slicer, threads > 1 && !live(),
                 [this](const dsp::Field& field) { return wanted(field.index / 2); });
    echoes_ = slicer.echoes();
  }

  std::shared_ptr<dsp::ByteSource> bytes_;
  std::unique_ptr<dsp::Capture> capture_;
  std::vector<dsp::Echo> echoes_;
};

class DataInput : public Input {
 public:
  DataInput(const InputOptions& options, std::shared_ptr<dsp::ByteSource> bytes, std::string kind,
            int scc_field)
      : Input(options, bytes->live()), bytes_(std::move(bytes)), kind_(std::move(kind)) {
    const auto sink = [this](const ReceivedPair& pair) {
      deliver(pair);
      if (!wanted(pair.frame)) throw Enough();
    };
    if (kind_ == "scc") reader_ = decoder::read_scc(scc_field, sink);
    if (kind_ == "pairs") reader_ = decoder::read_pairs_table(sink);
    if (kind_ == "script") reader_ = decoder::read_script(sink);
    if (!reader_) reader_ = decoder::read_carriage(kind_, sink);
  }

  [[nodiscard]] dsp::CaptureInfo info() const override {
    dsp::CaptureInfo info;
    info.kind = data_kinds().at(kind_);
    info.warnings = reader_->warnings();
    return info;
  }
  [[nodiscard]] std::optional<double> progress() const override { return bytes_->progress(); }
  [[nodiscard]] bool gated() const override { return kind_ != "scc" && kind_ != "script"; }
  [[nodiscard]] std::int64_t hold_frames() const override { return kind_ == "scc" ? 90 : 0; }

 private:
  /// Leaves a reader in the midst of a gap, which may be hours long.
  struct Enough : std::exception {};

  void read() override {
    std::string block(1 << 16, '\0');
    try {
      for (std::int64_t at = 0;;) {
        const std::size_t count = bytes_->read_some(at, std::as_writable_bytes(std::span(block)));
        if (count == 0) break;
        at += static_cast<std::int64_t>(count);
        reader_->push({block.data(), count});
      }
      if (!stopped()) reader_->finish();  // An interrupted line is not a malformed one.
    } catch (const Enough&) {
      return;
    }
  }

  std::shared_ptr<dsp::ByteSource> bytes_;
  std::string kind_;
  std::unique_ptr<decoder::PairReader> reader_;
};

class CarriedInput : public Input {
 public:
  CarriedInput(const InputOptions& options, std::unique_ptr<dsp::CarriedData> data)
      : Input(options, false), data_(std::move(data)) {}

  [[nodiscard]] dsp::CaptureInfo info() const override { return data_->info(); }
  [[nodiscard]] std::optional<double> progress() const override { return data_->progress(); }
  [[nodiscard]] bool gated() const override { return false; }

 private:
  void read() override {
    for (auto pair = data_->next(); pair && wanted(pair->frame); pair = data_->next()) deliver(*pair);
  }
  std::unique_ptr<dsp::CarriedData> data_;
};

std::unique_ptr<Input> open_video_file(const std::string& path, const InputOptions& options,
                                       const std::shared_ptr<dsp::ByteSource>& bytes) {
  const auto file = std::make_shared<const dsp::VideoFile>(path, *bytes, options.capture.stop);
  const bool rows_named = !options.capture.rows.empty();
  std::unique_ptr<dsp::VideoCapture> pictures;
  if (file->may_hold_waveform() || rows_named) pictures = dsp::open_video(file, options.capture);
  if (file->may_carry_data() && !rows_named && !(pictures && pictures->starts_with_waveform())) {
    auto data = std::make_unique<dsp::CarriedData>(file);
    if (data->any()) return std::make_unique<CarriedInput>(options, std::move(data));
  }
  if (pictures) return std::make_unique<WaveformInput>(options, bytes, std::move(pictures));
  if (file->is_625_line()) throw dsp::NoVideo(dsp::k625LineMessage, true);
  throw dsp::NoVideo(fmt::format("this video ({}) carries no caption data, and has no line 21: its blanking "
                                 "interval was cropped or scaled "
                                 "away; use the unscaled 486-row capture",
                                 file->describe()),
                     false);
}

/// A weak signal's samples can all be printable too, but a line feed among them comes in long runs.
bool looks_like_prose(std::string_view head) {
  const auto plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\r' || c == '\t'; };
  return std::ranges::all_of(head, plain) && head.find('\n') != std::string_view::npos &&
         head.find("\n\n\n\n\n") == std::string_view::npos;
}

std::string data_kind_of(const std::string& path, dsp::ByteSource& bytes) {
  std::string head(600, '\0');
  head.resize(bytes.read_some(0, std::as_writable_bytes(std::span(head))));
  if (head.size() < 64) head = bytes.text(0, 64);
  if (const std::string_view kind = decoder::text_kind(head); !kind.empty()) return std::string(kind);
  std::string extension = dsp::extension_of(path);
  if (extension == "sc2") return "scc";
  if (extension == "tsv" || extension == "csv") return "pairs";
  if (extension == "txt") return "script";
  if (extension == "srt" || extension == "vtt" || extension == "ttml" || extension == "jsonl") {
    throw std::runtime_error(
        "these are subtitles, which line21 writes but does not read; name a capture, an SCC file or a pairs "
        "table");
  }
  if (data_kinds().contains(extension)) return extension;
  if (!extension.starts_with("sigmf") && looks_like_prose(head)) {
    throw std::runtime_error(
        "this is text, not a video capture, and has no header that line21 knows; if it is one, add --from "
        "scc, pairs or script");
  }
  return "";
}

}  // namespace

const std::vector<std::string>& input_kinds() {
  static const std::vector<std::string> kinds = {"raw",    "wav",   "flac",  "tbc",   "composite",
                                                 "vbi",    "sigmf", "video", "pairs", "scc",
                                                 "script", "dvd",   "pes",   "anc",   "smpte333"};
  return kinds;
}

bool Input::wanted(std::int64_t frame) const {
  return !stopped() && (!options_.duration_frames ||
                        frame < options_.capture.request.first_frame + *options_.duration_frames);
}

void Input::deliver(const dsp::SlicedField& field) {
  const std::int64_t past_start = field.pair.frame - options_.capture.request.first_frame;
  if (past_start < 0 || (options_.duration_frames && past_start >= *options_.duration_frames)) return;
  if (next_index_ < 0 && field.pair.field == 2) (*sink_)({ReceivedPair::absent(field.pair.index() - 1)});
  next_index_ = field.pair.index() + 1;
  (*sink_)(field);
}

void Input::run(const Sink& sink) {
  sink_ = &sink;
  read();
  if (next_index_ > 0 && next_index_ % 2 == 1) sink({ReceivedPair::absent(next_index_)});
}

std::unique_ptr<Input> open_input(const std::string& path, const InputOptions& options,
                                  std::shared_ptr<dsp::ByteSource> bytes) {
  std::string kind = options.capture.kind;
  if (kind == "smpte333") return open_caption_server(path, options);
  if (!bytes) bytes = dsp::open_bytes(path, options.capture.stop);
  if (bytes->text(0, 1).empty()) throw std::runtime_error("the input is empty; check that the capture ran");
  if (kind.empty()) kind = data_kind_of(path, *bytes);
  if (data_kinds().contains(kind)) {
    const std::string name = decoder::lower_case(std::filesystem::path(path).filename().string());
    const bool named_second = name.ends_with(".sc2") || name.find(".field2.") != std::string::npos;
    return std::make_unique<DataInput>(options, bytes, kind,
                                       options.scc_field == 0 && named_second ? 2 : options.scc_field);
  }
  dsp::CaptureOptions capture = options.capture;
  capture.kind = kind.empty() ? dsp::capture_kind(path, *bytes) : kind;
  if (capture.kind == "video") return open_video_file(path, options, bytes);
  if (!capture.rows.empty())
    throw std::runtime_error("--rows is for video files; for a dump of lines use --lines");
  return std::make_unique<WaveformInput>(options, bytes, dsp::open_capture(path, bytes, capture));
}

}  // namespace line21::app
