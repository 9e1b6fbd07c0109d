#include "apps/cli/commands/command.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "apps/cli/options/output_options.h"
#include "apps/engine/run.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/guard.h"

namespace line21::app {
namespace {

/// `own` has what is known of this input alone.
InputOptions options_for(const InputOptions& own, InputOptions shared) {
  shared.has_own_end = own.has_own_end;
  if (!own.capture.sample_type || shared.capture.sample_type) return shared;
  shared.capture.sample_type = own.capture.sample_type;
  if (shared.kind.empty()) shared.kind = "raw";
  return shared;
}

}  // namespace

std::vector<std::unique_ptr<Command>> all_commands() {
  std::vector<std::unique_ptr<Command>> commands;
  for (const auto make : {decode_command, merge_command, info_command, check_command, lint_command,
                          fields_command, report_command, synth_command, serve_command})
    commands.push_back(make());
  return commands;
}

const Option* Command::find_option(std::string_view name) const {
  const auto found = std::ranges::find(options_, name, &Option::name);
  return found == options_.end() ? nullptr : &*found;
}

Voice Command::voice(Voice::Dialect dialect) const {
  return {dialect, help_.name, [this](std::string_view name) { return takes_advice_on(name); }};
}

void Command::add_strict_option() {
  options_.push_back(
      flag("--strict", "Exit 1 if a warning says that something may be lost or wrong", strict_));
}

void Command::take(const Option& option, const std::string& value) {
  if (!option.repeats && given_.contains(&option))
    throw Problem(ProblemCode::option_repeated, {option.name()});
  parse_option(option.name(), value, option.take);
  given_.emplace(&option, value);
}

void Command::require_arguments() const {
  const std::vector<NamedInput>& inputs = job_.inputs;
  const Option* output = find_option("output");
  const bool lacks_output =
      output != nullptr && !given_.contains(output) && !given_.contains(find_option("output-dir"));
  if (lacks_output && inputs.size() > help_.least_inputs && looks_like_output(inputs.back().path))
    throw Problem(ProblemCode::output_taken_for_input, {inputs.back().path});
  if (inputs.empty()) throw Problem(ProblemCode::no_input);
  if (inputs.size() > 1 && !help_.takes_several && !join_)
    throw Problem(ProblemCode::input_count_bad, {help_.name, inputs.size()});
  for (const Option& option : options_) {
    if (option.required && !given_.contains(&option))
      throw Problem(ProblemCode::option_missing, {option.name()});
  }
}

ExitStatus Command::run(const FrontEnd& front) {
  front_ = &front;
  require_arguments();
  for (NamedInput& input : job_.inputs) input.options = options_for(input.options, source_);
  if (join_) {
    for (const NamedInput& part : std::span(job_.inputs).subspan(1)) {
      if (part.pairs) throw Problem(ProblemCode::parts_are_pairs);
      job_.inputs[0].later_parts.push_back({part.path, part.bytes});
    }
    job_.inputs.resize(1);
  }
  try {
    return answer();
  } catch (const Problem& problem) {
    const Problem cause = front.stop ? Problem(ProblemCode::interrupted) : problem;
    if (reading_ && job_.inputs.size() == 1) throw Problem(ProblemCode::in_file, {label()}, cause);
    throw Problem(cause);
  }
}

Result& Command::run_job(const Observer& observer) {
  Observer progress;
  if (shows_progress_) {
    progress.progress = [this](std::optional<double> share, std::int64_t frames) {
      front_->progress(share, decoder::clock_time(frames).substr(0, sizeof("HH:MM:SS") - 1) + " of video");
    };
  }
  reading_ = true;
  return result_.emplace(app::run(job_, both(both(observer, progress), front_->observer), &front_->stop));
}

std::string Command::label() const {
  const NamedInput& input = job_.inputs[0];
  if (input.pairs) return "the pairs";
  if (input.bytes) return "the samples";
  return input.path == "-" ? "standard input" : input.path;
}

std::string Command::file_in(const std::string& folder, std::string_view extension) const {
  namespace fs = std::filesystem;
  const std::string& input = job_.inputs[0].path;
  return fs::path(folder) /
         fmt::format("{}.{}", input == "-" ? "tape" : fs::path(input).stem().string(), extension);
}

void Command::require_outputs(const std::vector<std::string>& paths, std::string_view extension) const {
  for (const std::string& path : paths) {
    if (names_folder(path))
      throw Problem(is_taken(path) ? ProblemCode::output_is_folder : ProblemCode::output_is_new_folder,
                    {path, file_in(path, extension)});
  }
  for (const NamedInput& input : job_.inputs) {
    require_distinct(input.path, paths);
    for (const LaterPart& part : input.later_parts) require_distinct(part.path, paths);
  }
}

void Command::warn_of_extension(const std::string& path, std::string_view format) const {
  const std::string extension = dsp::extension_of(path);
  const auto* named = decoder::find_output_format(extension);
  const std::string_view meant = named != nullptr ? named->name : (extension == "html" ? "html" : format);
  // Every format that is text may be kept as .txt.
  if (meant != format && meant != "txt")
    front_->say(fmt::format("warning: {} is written as {}, though its name says {}", path, format, meant));
}

Outputs Command::open_outputs(const OutputOptions& options) const {
  require_outputs(options.paths, options.extension());
  const std::vector<OutputRequest> wanted = options.requests(static_cast<bool>(front_->observer.event));
  // The files of each channel have other names than the one that was given.
  require_outputs(output_paths(wanted, options.choice()), options.extension());
  for (const OutputRequest& each : wanted) warn_of_extension(each.path, each.format->name);
  return {wanted, options.choice(), OutputFile::Over::text, outlet()};
}

ExitStatus Command::conclude(std::optional<bool> answer) const {
  const Result& result = *result_;
  for (const Notice& notice : result.notices) front_->say("warning: " + message_of(notice, front_->voice));
  if (result.partial()) return kCouldNotBeDone;
  if (answer && !result.has_signal()) {
    front_->say(fmt::format("line21: {}: {}", label(), describe_silence(front_->voice)));
    return kAnswerIsNo;
  }
  return answer.value_or(true) && !(strict_ && any_loss(result.notices)) ? kDone : kAnswerIsNo;
}

ExitStatus Command::hand_over(Outputs& outputs) {
  Result& result = *result_;
  const auto& say = front_->say;
  std::vector<std::string> written;
  std::vector<std::string> replaced;
  for (OutputFile* file : outputs.finish(result)) {
    const std::string name = file->finish(result.partial());
    (file->replaced() ? replaced : written).push_back(name);
  }

  say(fmt::format("{}: {}", label(), describe_capture(result.info)));
  say(describe_reception(result));
  if (result.has_signal()) say("services: " + describe_services(result.tally));
  for (const decoder::Blocked& span : result.blocked) {
    say(fmt::format("blocked: {}, {}, until {}", span.rating,
                    frame_range(span.start_frame, span.end_frame - 1), span.ended_by));
  }
  if (result.tally.hidden_by_block > 0)
    say(fmt::format("blocked: {} left out", counted(result.tally.hidden_by_block, "caption")));

  const ExitStatus status = conclude(true);
  if (!written.empty()) say(fmt::format("wrote {}", fmt::join(written, ", ")));
  if (!replaced.empty()) say(fmt::format("replaced {}", fmt::join(replaced, ", ")));
  return status;
}

}  // namespace line21::app
