#include "apps/library/cpp_terms.h"

#include <nlohmann/json.hpp>

#include "apps/cli/options/values.h"
#include "apps/engine/wording/summary.h"

namespace line21 {
namespace {

std::int64_t within(const char* name, std::int64_t value, std::int64_t least, std::int64_t most) {
  if (value >= least && value <= most) return value;
  throw Problem(ProblemCode::in_option, {name, value},
                Problem(ProblemCode::not_a_whole_number, {least, most}));
}

app::Piece piece_for(const RunOptions& options) {
  constexpr std::int64_t kLongestFrames = 100 * kFramesPerHour;
  app::Piece piece = app::Piece::of_frames(within("first_frame", options.first_frame, 0, kLongestFrames),
                                           within("frames", options.frames.value_or(0), 0, kLongestFrames));
  if (!options.frames) piece.duration_ticks.reset();
  return piece;
}

dsp::CaptureOptions capture_options(const InputFile& file, const Settings& settings) {
  dsp::CaptureOptions capture;
  for (const int line : settings.lines) within("lines", line, 1, app::kLastLine);
  for (const int row : file.rows) within("rows", row, 0, app::kLastRow);
  capture.lines = settings.lines;
  capture.rows = file.rows;
  capture.card = file.card;
  if (settings.sample_rate_hz != 0) capture.rate_hz = settings.sample_rate_hz;
  if (within("line_length", settings.line_length, 0, std::numeric_limits<int>::max()) != 0)
    capture.line_length = settings.line_length;
  if (!settings.sample_format.empty())
    capture.sample_type =
        app::parse_option("sample_format", settings.sample_format, app::parse_sample_format);
  if (!file.medium.empty()) capture.medium = app::parse_option("medium", file.medium, app::parse_medium);
  return capture;
}

std::vector<decoder::Rating> ratings(const std::string& member, const std::vector<std::string>& names) {
  std::vector<decoder::Rating> found;
  found.reserve(names.size());
  for (const std::string& value : names) found.push_back(app::parse_option(member, value, app::parse_rating));
  return found;
}

void add_notices(RunSummary& summary, const Notices& notices) {
  for (const Notice& notice : notices) {
    const app::NoticeKind& kind = app::kind_of(notice);
    auto& warning = summary.notices.emplace_back();
    warning = {
        std::string(kind.name), app::message_of(notice, {app::Voice::Dialect::members}), kind.loss, {}, {}};
    if (!notice.frames) continue;
    warning.first_frame = notice.frames->first;
    warning.last_frame = notice.frames->last;
  }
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

void add_findings(RunSummary& summary, const app::LintResult& lint) {
  for (const decoder::Finding& each : lint.findings) {
    summary.findings.push_back({std::string(each.rule.name), std::string(each.rule.clause),
                                each.rule.severity == decoder::Severity::error, each.field, each.frames[0],
                                each.count, each.message});
  }
}

}  // namespace

app::NamedInput input_for(const InputFile& file, const Settings& settings, const RunOptions& options) {
  app::InputOptions input{.capture = capture_options(file, settings),
                          .kind = settings.sample_format.empty() ? "" : "raw",
                          .scc_field = file.scc_field,
                          .piece = piece_for(options),
                          .threads = options.threads,
                          .programme = file.program};
  within("scc_field", file.scc_field, 0, 2);
  within("program", file.program, 0, std::numeric_limits<int>::max());
  if (!file.from.empty()) input.kind = app::parse_option("from", file.from, app::parse_kind);
  return {file.path, input};
}

app::Job job_for(const Settings& settings, const RunOptions& options, const RatingLimits& limits) {
  app::Job job;
  job.decoding = {
      .decoder = {.use_gate = settings.gate,
                  .every_packet = settings.every_packet,
                  .roll_up = options.whole_screens ? decoder::RollUp::screen : decoder::RollUp::row,
                  .blocking = {ratings("block", limits.block), ratings("allow", limits.allow)}},
      .fields = static_cast<decoder::FieldPolicy>(settings.fields),
      .repair = settings.repair,
      .infer = options.infer};
  if (options.check == RunOptions::Limits::decoder) job.analyses.table_2 = dsp::Profile::decoder;
  if (options.check == RunOptions::Limits::encoder) job.analyses.table_2 = dsp::Profile::encoder;
  job.analyses.lint = options.lint;
  return job;
}

app::Observer observer_for(std::function<void(const Pair&)> on_pair,
                           std::function<void(const Event&)> on_event) {
  app::Observer observer;
  if (on_pair) {
    observer.pair = [tell = std::move(on_pair)](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                                                const decoder::Decoder& /*decoder*/) {
      tell({pair.frame, pair.field, pair.line, pair.bytes, static_cast<Pair::Status>(pair.status)});
    };
  }
  if (on_event)
    observer.event = [tell = std::move(on_event)](const decoder::Event& event) { tell(public_event(event)); };
  return observer;
}

ReceivedPair received_pair(const Pair& pair) {
  ReceivedPair out = pair.status == Pair::Status::absent ? ReceivedPair() : ReceivedPair::of(0, pair.bytes);
  if (pair.status == Pair::Status::repaired && out.good()) out.status = PairStatus::repaired;
  out.frame = pair.frame;
  out.field = pair.field;
  // Line 21 is the member's default, and on field 2 means that it was left so.
  const bool names_line = pair.line >= 1 && pair.line <= app::kLastLine && pair.line != home_line(1);
  out.line = names_line ? pair.line : home_line(pair.field);
  return out;
}

Event public_event(const decoder::Event& event) {
  Event out;
  out.type = decoder::type_of(event);
  out.json = decoder::to_json_line(event);
  out.frame = out.end_frame = decoder::frame_of(event);
  std::visit(
      [&](const auto& kind) {
        if constexpr (requires { kind.service; }) out.channel = name_of(kind.service);
        if constexpr (requires { kind.end_frame; }) out.end_frame = kind.end_frame;
      },
      event);
  if (const auto* caption = std::get_if<decoder::Caption>(&event)) out.text = caption->text();
  if (const auto* url = std::get_if<decoder::Url>(&event)) out.text = url->url;
  if (const auto* row = std::get_if<decoder::TextRow>(&event)) {
    out.text = row->row.text();
    out.frame = out.end_frame = row->frame;  // A row of Text is dated by its end.
  }
  return out;
}

RunSummary public_summary(const app::Result& result) {
  RunSummary summary;
  summary.kind = result.info.kind;
  summary.complete = !result.partial();
  summary.frames = result.reception.frames;
  summary.fields_with_data = result.reception.with_data;
  summary.parity_errors = result.reception.parity_errors;
  summary.repaired = result.reception.repaired;
  add_notices(summary, result.notices);
  summary.field_order = static_cast<RunSummary::Order>(result.order);
  for (const decoder::OrderSpan& span : result.spans)
    summary.field_spans.push_back(
        {span.first_frame, span.last_frame, static_cast<RunSummary::Order>(span.order)});
  if (result.table_2) add_measurements(summary, *result.table_2);
  if (result.lint) add_findings(summary, *result.lint);
  summary.json = decoder::dump(app::info_json(result, {}), 2);  // As the program prints it.
  return summary;
}

}  // namespace line21
