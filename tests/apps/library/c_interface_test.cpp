// <line21/c.h>.

#include <fstream>
#include <nlohmann/json.hpp>
#include <thread>

#include "line21/c.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using CJob = std::unique_ptr<line21_job, void (*)(line21_job*)>;

CJob c_job(const char* command, const std::vector<std::pair<const char*, const char*>>& options = {}) {
  CJob job(line21_job_new(command), line21_job_free);
  REQUIRE(job);
  for (const auto& [name, value] : options) REQUIRE(line21_job_set(job.get(), name, value) == LINE21_OK);
  return job;
}

std::vector<line21_pair> taken_pairs(const CJob& job) {
  std::vector<line21_pair> pairs;
  std::array<line21_pair, 7> few{};
  while (const std::size_t count = line21_job_take_pairs(job.get(), few.data(), few.size()))
    pairs.insert(pairs.end(), few.begin(), few.begin() + static_cast<std::ptrdiff_t>(count));
  return pairs;
}

Words taken_words(const CJob& job) {
  Words all;
  for (const line21_pair& pair : taken_pairs(job))
    all.push_back(pair.status == LINE21_PAIR_ABSENT ? kAbsent : pair.bytes);
  return all;
}

Strings taken_captions(const CJob& job) {
  Strings found;
  while (const line21_event* event = line21_job_take_event(job.get())) {
    if (std::string_view(event->type) == "caption")
      found.push_back(
          fmt::format("{} {}-{} {}", event->channel, event->frame, event->end_frame, event->text));
  }
  return found;
}

}  // namespace

TEST_CASE("a C job gives the same from a file, from memory, from blocks and from its own pairs",
          "[library]") {
  const Sandbox box;
  const Words sent = interleave(pop_on("PUSHED") + words("142c"), {}, 4, 2);
  const std::string samples = stored(transmit(sent, composite()), dsp::SampleFormat::s16);
  box.write("a.s16", samples);
  std::array jobs = {c_job("decode"), c_job("decode"), c_job("decode"), c_job("decode"), c_job("decode")};

  line21_job_add_file(jobs[0].get(), box.path("a.s16").c_str());
  line21_job_add_samples(jobs[1].get(), samples.data(), samples.size(), "s16");
  for (const std::size_t i : {0, 1}) REQUIRE(line21_job_run(jobs[i].get()) == LINE21_OK);
  for (std::size_t at = 0; at < samples.size(); at += 9973)
    REQUIRE(line21_job_push(jobs[2].get(), &samples[at], std::min<std::size_t>(9973, samples.size() - at)) ==
            LINE21_OK);
  const std::vector<line21_pair> pairs = taken_pairs(jobs[0]);
  line21_job_add_pairs(jobs[3].get(), pairs.data(), pairs.size());
  REQUIRE(line21_job_run(jobs[3].get()) == LINE21_OK);
  REQUIRE(line21_job_push_pairs(jobs[4].get(), pairs.data(), pairs.size()) == LINE21_OK);
  for (const std::size_t i : {2, 4}) REQUIRE(line21_job_finish(jobs[i].get()) == LINE21_OK);

  for (const CJob& job : jobs) {
    if (job != jobs[0]) CHECK(taken_words(job) == sent);
    CHECK(taken_captions(job) == Strings{"CC1 13-15 PUSHED"});
    CHECK(line21_job_exit_status(job.get()) == 0);
    CHECK(line21_job_progress(job.get()) == 1);
    CHECK(std::string(line21_job_output(job.get(), nullptr)).empty());
  }
  CHECK(line21_job_summary(jobs[0].get()) + std::string("\n") == box.must("line21 info a.s16 --json"));
}

TEST_CASE("a C job prints and answers as the program does", "[library]") {
  const Sandbox box;
  box.must(
      "line21 synth ../source/testvectors/demo.script -o a.u8 --rate 6M --duration 3 --reverse-fields all "
      "--high-ire 70");
  for (const auto& [command, option, value] :
       std::vector<std::array<const char*, 3>>{{"decode", "to", "dvd"},
                                               {"info", "duration", "2"},
                                               {"check", "profile", "encoder"},
                                               {"lint", "fields", "auto"},
                                               {"fields", "threads", "1"}}) {
    INFO(command);

    const Run run = box.run(fmt::format("line21 {} a.u8 --{} {} --rate 6M", command, option, value));
    const CJob job = c_job(command, {{option, value}, {"rate", "6M"}});
    line21_job_add_file(job.get(), box.path("a.u8").c_str());
    REQUIRE(line21_job_run(job.get()) == LINE21_OK);
    std::size_t size = 0;
    const char* output = line21_job_output(job.get(), &size);
    CHECK(std::string(output, size) == run.out);
    CHECK(line21_job_exit_status(job.get()) == run.status);
    CHECK(!has(line21_job_messages(job.get()), "--"));
  }
}

TEST_CASE("a C job's errors have a code and words, and misuse does no harm", "[library]") {
  CHECK(line21_job_new("play") == nullptr);
  CHECK(line21_job_new(nullptr) == nullptr);
  CHECK(line21_job_run(nullptr) == LINE21_MISUSE);
  CHECK(line21_job_take_event(nullptr) == nullptr);
  CHECK(std::string(line21_status_name(LINE21_NO_SIGNAL)) == "no_signal");

  const CJob job =
      c_job("decode", {{"no-gate", nullptr}, {"repair", "false"}, {"block", "R"}, {"block", "TV-14"}});
  CHECK(line21_job_set(job.get(), "line_length", "wide") == LINE21_BAD_OPTION);
  CHECK(has(line21_job_error(job.get()), "line_length 'wide' is not a whole number"));
  CHECK(line21_job_set(job.get(), "no_gate", nullptr) == LINE21_BAD_OPTION);
  CHECK(line21_job_set(job.get(), "colour", "red") == LINE21_BAD_OPTION);
  CHECK(line21_job_set(job.get(), nullptr, "1") == LINE21_MISUSE);
  CHECK(line21_job_add_samples(job.get(), nullptr, 9, nullptr) == LINE21_MISUSE);
  const std::string blank(300000, '\0');
  CHECK(line21_job_add_samples(job.get(), blank.data(), blank.size(), nullptr) == LINE21_OK);
  CHECK(line21_job_push(job.get(), blank.data(), 1) == LINE21_MISUSE);
  CHECK(line21_job_run(job.get()) == LINE21_NO_SIGNAL);
  CHECK(has(line21_job_error(job.get()), "give sample_format or lines"));
  CHECK(line21_job_exit_status(job.get()) == 1);
  CHECK(line21_job_summary(job.get()) == nullptr);
  CHECK(line21_job_run(job.get()) == LINE21_MISUSE);
  CHECK(line21_job_run(c_job("info").get()) == LINE21_BAD_OPTION);

  // One that is dropped in mid-stream leaves no file.
  const Sandbox box;
  line21_job_push(c_job("decode", {{"output", box.path("a.srt").c_str()}}).get(), blank.data(), blank.size());
  CHECK(box.files().empty());
}

TEST_CASE("a C job on a pipe is ended from another thread, with all that came", "[library]") {
  const Sandbox box;
  box.must("mkfifo live");
  const CJob job = c_job("decode", {{"from", "pairs"}});
  line21_job_add_file(job.get(), box.path("live").c_str());
  line21_status status = LINE21_OK;
  std::thread runner([&] { status = line21_job_run(job.get()); });
  std::ofstream writer(box.path("live"));
  writer << pairs_table(Words(40, kNull)) << std::flush;
  for (std::size_t count = 0; count < 40; std::this_thread::yield()) count += taken_pairs(job).size();
  line21_job_stop(job.get());
  runner.join();
  CHECK(status == LINE21_OK);
  CHECK(nlohmann::json::parse(line21_job_summary(job.get()))["frames"] == 20);
}

TEST_CASE("a pushed job that is stopped is partial, and replaces no file", "[library]") {
  const Sandbox box;
  box.write("a.pairs", "the work of an afternoon\n");
  const std::string table = pairs_table(random_fields(400));
  const CJob job = c_job("decode", {{"output", box.path("a.pairs").c_str()}});
  REQUIRE(line21_job_push(job.get(), table.data(), table.size() / 2) == LINE21_OK);
  line21_job_stop(job.get());
  CHECK(line21_job_finish(job.get()) == LINE21_INTERRUPTED);
  CHECK(line21_job_exit_status(job.get()) == 2);
  CHECK(box.read("a.pairs") == "the work of an afternoon\n");
  CHECK(box.files() == Strings{"a.pairs", "a.partial.pairs"});
}

TEST_CASE("what came through a pipe before its layout was known is read when it is stopped", "[library]") {
  const Words sent = interleave(pop_on("EARLY") + words("142c"), {}, 60, 60);
  const std::string rows = stored(transmit(sent, dump()));
  dsp::StopFlag stop = false;
  const auto bytes = dsp::stream_bytes([&, at = std::size_t{0}](std::span<std::byte> out) mutable {
    const std::size_t count = rows.copy(reinterpret_cast<char*>(out.data()), out.size(), at);
    at += count;
    stop = count == 0;
    return count;
  });
  const app::Result result = app::run({{{"-", {.capture = {.lines = {21, 284}}}, bytes}}}, {}, &stop);
  CHECK(result.ending == app::Ending::stopped);
  CHECK(2 * result.reception.frames == std::ssize(sent));
}

}  // namespace line21::test
