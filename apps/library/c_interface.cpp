// <line21/c.h>. No exception leaves this file.

#include "apps/engine/wording/problems.h"
#include "apps/library/command_job.h"
#include "apps/library/cpp_terms.h"
#include "line21/c.h"

struct line21_job {
  explicit line21_job(std::unique_ptr<line21::app::Command> command) : job(std::move(command)) {}

  line21::CommandJob job;
  std::string error;
  line21::Event event;  ///< The last that was taken, which `event_view` points into.
  line21_event event_view{};
};

namespace line21 {
namespace {

static_assert(sizeof(line21_pair) == 24, "Programs and the Python package rely on its layout.");
static_assert(LINE21_FAILED == static_cast<int>(app::ErrorKind::failed) + 1);
static_assert(LINE21_PAIR_ABSENT == static_cast<int>(PairStatus::absent));
static_assert(LINE21_NOTE_AFTER_GAP == static_cast<int>(kAfterGap));

template <typename Call>
line21_status attempt(line21_job* handle, const Call& call) noexcept try {
  if (handle == nullptr) return LINE21_MISUSE;
  handle->error.clear();
  try {
    call(handle->job);
    return LINE21_OK;
  } catch (const std::exception& error) {
    const Problem problem = as_problem(error);
    handle->error = app::message_of(problem, handle->job.voice());
    return static_cast<line21_status>(static_cast<int>(app::kind_of(problem)) + 1);
  }
} catch (...) {  // There is no memory even for the message.
  return LINE21_FAILED;
}

template <typename Item>
std::span<const Item> given(const Item* first, std::size_t count) {
  if (first == nullptr && count > 0) throw Problem(ProblemCode::argument_null);
  return {first, count};
}

std::string given(const char* text) {
  if (text == nullptr) throw Problem(ProblemCode::argument_null);
  return text;
}

std::uint16_t word_of(const Bytes& bytes) { return static_cast<std::uint16_t>(bytes[0] << 8U | bytes[1]); }
Bytes bytes_of(std::uint16_t word) {
  return {static_cast<std::uint8_t>(word >> 8U), static_cast<std::uint8_t>(word)};
}

line21_pair c_pair(const ReceivedPair& pair) {
  return {.frame = pair.frame,
          .field = static_cast<std::uint8_t>(pair.field),
          .status = static_cast<std::uint8_t>(pair.status),
          .line = static_cast<std::uint16_t>(pair.line),
          .bytes = word_of(pair.bytes),
          .received = word_of(pair.received),
          .notes = pair.notes,
          .sources = pair.sources};
}

std::vector<ReceivedPair> received_pairs(std::span<const line21_pair> pairs) {
  constexpr Notes kKnownNotes = 2 * kAfterGap - 1;
  std::vector<ReceivedPair> all;
  all.reserve(pairs.size());
  for (const line21_pair& pair : pairs) {
    ReceivedPair& out = all.emplace_back(received_pair(
        {pair.frame, pair.field, pair.line, bytes_of(pair.bytes), static_cast<Pair::Status>(pair.status)}));
    if (out.status == PairStatus::repaired) out.received = bytes_of(pair.received);
    out.notes = static_cast<Notes>(pair.notes & kKnownNotes);
    out.sources = pair.sources;
  }
  return all;
}

}  // namespace
}  // namespace line21

using line21::attempt;
using line21::CommandJob;
using line21::given;

const char* line21_version() { return line21::version(); }

const char* line21_status_name(line21_status status) {
  if (status == LINE21_OK) return "ok";
  const int known = status < LINE21_OK || status > LINE21_FAILED ? LINE21_FAILED : status;
  return line21::app::name_of(static_cast<line21::app::ErrorKind>(known - 1));
}

line21_job* line21_job_new(const char* command) try {
  for (auto& each : line21::app::all_commands()) {
    if (each->help().name == given(command)) return new line21_job(std::move(each));
  }
  return nullptr;
} catch (const std::exception&) {
  return nullptr;
}

void line21_job_free(line21_job* job) { delete job; }

line21_status line21_job_set(line21_job* job, const char* option, const char* value) {
  return attempt(job, [&](CommandJob& own) { own.set(given(option), value == nullptr ? "" : value); });
}

line21_status line21_job_keep(line21_job* job, unsigned wanted) {
  return attempt(job, [&](CommandJob& own) {
    own.keep((wanted & LINE21_KEEP_PAIRS) != 0, (wanted & LINE21_KEEP_EVENTS) != 0);
  });
}

line21_status line21_job_add_file(line21_job* job, const char* path) {
  return attempt(job, [&](CommandJob& own) { own.add({given(path)}); });
}

line21_status line21_job_add_samples(line21_job* job, const void* data, size_t size, const char* format) {
  namespace app = line21::app;
  return attempt(job, [&](CommandJob& own) {
    app::NamedInput input{
        .path = "-",
        .bytes = line21::dsp::memory_bytes(given(static_cast<const std::byte*>(data), size), &own.stop())};
    if (format != nullptr)
      input.options.capture.sample_type =
          app::parse_option("sample-format", format, app::parse_sample_format);
    own.add(std::move(input));
  });
}

line21_status line21_job_add_pairs(line21_job* job, const line21_pair* pairs, size_t count) {
  return attempt(job, [&](CommandJob& own) {
    const auto all = std::make_shared<const std::vector<line21::ReceivedPair>>(
        line21::received_pairs(given(pairs, count)));
    own.add({.path = "-", .pairs = [all, next = all->begin()]() mutable {
               return next == all->end() ? std::nullopt : std::optional(*next++);
             }});
  });
}

line21_status line21_job_run(line21_job* job) {
  return attempt(job, [](CommandJob& own) { own.run(); });
}

line21_status line21_job_push(line21_job* job, const void* data, size_t size) {
  return attempt(
      job, [&](CommandJob& own) { own.feeder().push(given(static_cast<const std::byte*>(data), size)); });
}

line21_status line21_job_push_pairs(line21_job* job, const line21_pair* pairs, size_t count) {
  return attempt(job,
                 [&](CommandJob& own) { own.feeder().push(line21::received_pairs(given(pairs, count))); });
}

line21_status line21_job_finish(line21_job* job) {
  return attempt(job, [](CommandJob& own) { own.feeder().finish(); });
}

void line21_job_stop(line21_job* job) {
  if (job != nullptr) job->job.stop() = true;
}

double line21_job_progress(const line21_job* job) { return job == nullptr ? -1 : job->job.progress(); }

size_t line21_job_take_pairs(line21_job* job, line21_pair* out, size_t capacity) {
  size_t count = 0;
  while (job != nullptr && out != nullptr && count < capacity) {
    const auto pair = job->job.take_pair();
    if (!pair) break;
    out[count++] = line21::c_pair(*pair);
  }
  return count;
}

const line21_event* line21_job_take_event(line21_job* job) {
  auto taken = job == nullptr ? std::nullopt : job->job.take_event();
  if (!taken) return nullptr;
  const line21::Event& event = job->event = std::move(*taken);
  job->event_view = {event.type.c_str(), event.channel.c_str(), event.text.c_str(),
                     event.json.c_str(), event.frame,           event.end_frame};
  return &job->event_view;
}

const char* line21_job_output(const line21_job* job, size_t* size) {
  if (size != nullptr) *size = job == nullptr ? 0 : job->job.output().size();
  return job == nullptr ? "" : job->job.output().c_str();
}

const char* line21_job_messages(const line21_job* job) {
  return job == nullptr ? "" : job->job.messages().c_str();
}

const char* line21_job_summary(const line21_job* job) {
  return job != nullptr && job->job.summary() ? job->job.summary()->c_str() : nullptr;
}

int line21_job_exit_status(const line21_job* job) {
  return job == nullptr ? line21::app::kCouldNotBeDone : job->job.exit_status();
}

const char* line21_job_error(const line21_job* job) {
  return job == nullptr ? "there is no job; check the command's name" : job->error.c_str();
}
