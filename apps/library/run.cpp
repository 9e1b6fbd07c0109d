#include "apps/library/run.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/input/merged_input.h"

namespace line21 {
namespace {

Event public_event(const decoder::Event& event) {
  Event out;
  out.json = decoder::to_json_line(event);
  const decoder::Json json = decoder::Json::parse(out.json);
  out.type = json.value("type", "");
  out.channel = json.value("channel", "");
  out.frame = json.value("start_frame", json.value("frame", std::int64_t{0}));
  out.end_frame = json.value("end_frame", out.frame);
  out.text = json.value("text", json.value("url", ""));
  return out;
}

RunSummary public_summary(const app::Result& outcome) {
  RunSummary summary;
  summary.kind = outcome.info.kind;
  summary.complete = !outcome.partial();
  summary.frames = outcome.reception.frames;
  summary.fields_with_data = outcome.reception.with_data;
  summary.parity_errors = outcome.reception.parity_errors;
  summary.repaired = outcome.reception.repaired;
  for (const Notice& notice : outcome.notices) {
    auto& warning = summary.notices.emplace_back();
    warning = {std::string(app::kind_of(notice).name),
               app::message_of(notice, {}),
               app::kind_of(notice).loss,
               {},
               {}};
    if (!notice.frames) continue;
    warning.first_frame = notice.frames->first;
    warning.last_frame = notice.frames->last;
  }
  summary.field_order = static_cast<RunSummary::Order>(outcome.order);
  for (const decoder::OrderSpan& span : outcome.spans)
    summary.field_spans.push_back(
        {span.first_frame, span.last_frame, static_cast<RunSummary::Order>(span.order)});
  summary.json = decoder::dump(app::info_json(outcome, {}), 2);
  return summary;
}

void add_measurements(RunSummary& summary, const dsp::CheckResult& result) {
  summary.table_2 = static_cast<RunSummary::Verdict>(result.verdict);
  for (const dsp::FieldCheck& field : result.fields) {
    for (const dsp::Measurement& each : field.measurements) {
      const dsp::Specification& specification = dsp::specification(each.quantity);
      const dsp::Limits& limits = specification.limits(result.profile);
      summary.measurements.push_back({field.field, std::string(specification.key), each.value,
                                      each.uncertainty, limits.min, limits.max,
                                      static_cast<RunSummary::Verdict>(each.verdict)});
    }
  }
}

std::vector<decoder::Rating> parse_ratings(const std::vector<std::string>& names) {
  std::vector<decoder::Rating> ratings;
  for (const std::string& name : names) {
    const auto rating = decoder::Rating::parse(name);
    if (!rating)
      throw std::runtime_error("'" + name + "' is not a rating such as TV-14, TV-PG-V, V, PG-13 or 14+");
    ratings.push_back(*rating);
  }
  return ratings;
}

app::NamedInput named_input(const InputFile& file, app::InputOptions options) {
  if (file.program < 0 || file.scc_field < 0 || file.scc_field > 2 ||
      std::ranges::any_of(file.rows, [](int row) { return row < 0 || row > app::kLastRow; }))
    throw std::runtime_error("scc_field must be from 0 to 2, rows from 0 to 4095, and program not negative");
  if (!file.from.empty()) options.kind = file.from;
  if (!file.medium.empty()) {
    const auto medium = std::ranges::find(dsp::media(), file.medium, &dsp::Medium::name);
    if (medium == dsp::media().end()) throw std::runtime_error("'" + file.medium + "' is not a medium");
    options.capture.medium = &*medium;
  }
  options.capture.card = file.card;
  options.capture.rows = file.rows;
  options.programme = file.program;
  options.scc_field = file.scc_field;
  return {file.path, options};
}

}  // namespace

app::InputOptions input_options(const Settings& settings, const RunOptions& run) {
  app::InputOptions options;
  if (settings.sample_rate_hz != 0) options.capture.rate_hz = settings.sample_rate_hz;
  if (settings.line_length != 0) options.capture.line_length = settings.line_length;
  options.capture.lines = settings.lines;
  options.capture.request.keep_samples = run.check != RunOptions::Limits::none;
  options.threads = run.threads;
  constexpr std::int64_t kLongestFrames = 10'800'000;
  if (std::min(run.first_frame, run.frames.value_or(0)) < 0 ||
      std::max(run.first_frame, run.frames.value_or(0)) > kLongestFrames)
    throw std::runtime_error("first_frame and frames must be from 0 to 10,800,000, which is 100 hours");
  options.piece = app::Piece::of_frames(run.first_frame, run.frames.value_or(0));
  if (!run.frames) options.piece.duration_ticks.reset();
  if (settings.line_length < 0 ||
      std::ranges::any_of(settings.lines, [](int line) { return line < 1 || line > 525; })) {
    throw std::runtime_error("lines must be from 1 to 525, and line_length must not be negative");
  }
  if (settings.sample_format.empty()) return options;
  options.kind = "raw";
  options.capture.sample_type = dsp::parse_sample_type(settings.sample_format);
  if (!options.capture.sample_type)
    throw std::runtime_error(
        "sample_format must be one of u8, s8, u16, s16, u16be, s16be, f32, cu8, cs8, cs16, cf32");
  return options;
}

decoder::BlockingRules blocking_rules(const RatingLimits& limits) {
  return {parse_ratings(limits.block), parse_ratings(limits.allow)};
}

RunSummary run_input(app::Input& input, const Settings& settings, const RunOptions& run,
                     const decoder::BlockingRules& blocking, const std::function<void(const Pair&)>& on_pair,
                     const std::function<void(const Event&)>& on_event) {
  app::Decoding decoding;
  decoding.repair = settings.repair;
  decoding.infer = run.infer;
  decoding.fields = static_cast<decoder::FieldPolicy>(settings.fields);
  decoding.decoder.blocking = blocking;
  decoding.decoder.use_gate = settings.gate;
  decoding.decoder.every_packet = settings.every_packet;
  decoding.decoder.roll_up = run.whole_screens ? decoder::RollUp::screen : decoder::RollUp::row;

  app::Observer observer;
  observer.pair = [&](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                      const decoder::Decoder& /*decoder*/) {
    if (on_pair)
      on_pair({pair.frame, pair.field, pair.line, pair.bytes, static_cast<Pair::Status>(pair.status)});
  };
  if (on_event) observer.event = [&](const decoder::Event& event) { on_event(public_event(event)); };
  std::optional<dsp::Checker> checker;
  if (run.check != RunOptions::Limits::none && input.has_waveform()) {
    checker.emplace(app::check_settings(input.info(), run.check == RunOptions::Limits::encoder
                                                          ? dsp::Profile::encoder
                                                          : dsp::Profile::decoder));
    observer.field = [&](const dsp::SlicedField& field) { checker->push(field); };
  }
  decoder::Linter linter;
  if (run.lint) observer = app::both(observer, app::observer_for(linter));

  RunSummary summary = public_summary(app::run_pipeline(input, decoding, observer));
  if (checker) add_measurements(summary, checker->finish());
  linter.finish();
  for (const decoder::Finding& each : linter.findings()) {
    summary.findings.push_back({std::string(each.rule.name), std::string(each.rule.clause),
                                each.rule.severity == decoder::Severity::error, each.field, each.frames[0],
                                each.count, each.message});
  }
  return summary;
}

RunSummary decode_file(const std::string& path, const Settings& settings, const RunOptions& options,
                       const std::function<void(const Pair&)>& on_pair,
                       const std::function<void(const Event&)>& on_event) {
  return decode_files({{path}}, settings, options, {}, on_pair, on_event);
}

RunSummary decode_files(const std::vector<InputFile>& files, const Settings& settings,
                        const RunOptions& options, const RatingLimits& limits,
                        const std::function<void(const Pair&)>& on_pair,
                        const std::function<void(const Event&)>& on_event) {
  if (files.empty() || files.size() > decoder::Merger::kMostCaptures)
    throw std::runtime_error("decode_files takes from 1 to 32 files");
  const decoder::BlockingRules blocking = blocking_rules(limits);
  std::vector<app::NamedInput> named;
  named.reserve(files.size());
  for (const InputFile& file : files) named.push_back(named_input(file, input_options(settings, options)));
  if (named.size() == 1)
    return run_input(*app::open_input(named[0].path, named[0].options), settings, options, blocking, on_pair,
                     on_event);
  std::string opening;
  app::MergedInput merged(named, opening);
  RunSummary summary = run_input(merged, settings, options, blocking, on_pair, on_event);
  if (const auto mismatch = merged.mismatch(); mismatch && summary.complete) throw Problem(*mismatch);
  return summary;
}

}  // namespace line21
