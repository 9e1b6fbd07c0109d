// The library touches nothing that belongs to the whole process.

#include <fcntl.h>
#include <fftw3.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <clocale>
#include <csignal>
#include <fstream>
#include <thread>

#include "line21/c.h"
#include "line21/line21.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

/// For each thread but the caller's, whether it would take `signal`.
std::vector<bool> others_take(int signal) {
  std::vector<bool> takes;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    if (task.path().filename() == std::to_string(::gettid())) continue;
    std::ifstream status(task.path() / "status");
    for (std::string line; std::getline(status, line);) {
      if (line.starts_with("SigBlk:"))
        takes.push_back((std::stoull(line.substr(7), nullptr, 16) >> (signal - 1) & 1U) == 0);
    }
  }
  return takes;
}

}  // namespace

TEST_CASE("a host may plan its own transforms", "[library]") {
  const Sandbox box;
  const Words sent = random_fields(3);
  box.write("a.u8", stored(transmit(sent, composite())));
  const std::jthread host([](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested(); ++i) {
      const int size = 64 << i % 9;
      fftwf_complex* data = fftwf_alloc_complex(size);
      fftwf_destroy_plan(fftwf_plan_dft_1d(size, data, data, FFTW_FORWARD, FFTW_ESTIMATE));
      fftwf_free(data);
    }
  });
  for (int i = 0; i < 40; ++i) CHECK(decode_file(box.path("a.u8"), {}, {}, nullptr, nullptr).frames == 3);
}

TEST_CASE("the library's threads take none of the host's signals, and its own mask is left alone",
          "[library]") {
  const Sandbox box;
  const std::string rows = stored(transmit(random_fields(2000), dump()));
  box.write("a.u8", rows);
  const Settings settings{.sample_rate_hz = 13.5e6, .lines = {21, 284}, .line_length = 720};
  Receiver receiver(settings, nullptr, nullptr);
  receiver.push(std::as_bytes(std::span(rows).first(9000)));
  std::vector<bool> takes;
  decode_file(
      box.path("a.u8"), settings, {.threads = 3},
      [&](const Pair& pair) {
        if (pair.frame == 0) takes = others_take(SIGTERM);
      },
      nullptr);
  CHECK(takes.size() >= 3);
  CHECK(std::ranges::count(takes, true) == 0);
  sigset_t own;
  ::pthread_sigmask(SIG_BLOCK, nullptr, &own);
  CHECK(::sigismember(&own, SIGTERM) == 0);
}

TEST_CASE("a forked child can drop its parent's receiver, and leaves it whole", "[library]") {
  const std::vector<Pair> first = {{.frame = 0}};
  const std::vector<Pair> second = {{.frame = 1}};
  auto receiver = std::make_unique<Receiver>(Settings(), nullptr, nullptr);
  receiver->push_pairs(first);
  const pid_t child = ::fork();
  if (child == 0) {
    ::alarm(30);
    try {
      receiver->push_pairs(second);
    } catch (const std::runtime_error&) {
      receiver.reset();
    }
    ::_exit(receiver ? 1 : 0);
  }
  int status = -1;
  ::waitpid(child, &status, 0);
  CHECK(status == 0);
  receiver->push_pairs(second);
  receiver->finish();
  CHECK(receiver->summary().frames == 2);
}

TEST_CASE("an output whose reader has gone is an error, and not the end of the host", "[library]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(random_fields(9000)));
  REQUIRE(::mkfifo(box.path("out").c_str(), 0600) == 0);
  const std::jthread reader([&] { const std::ifstream opened(box.path("out")); });
  line21_job* job = line21_job_new("decode");
  line21_job_set(job, "output", box.path("out").c_str());
  line21_job_set(job, "to", "pairs");
  line21_job_add_file(job, box.path("a.pairs").c_str());
  CHECK(line21_job_run(job) == LINE21_CANNOT_WRITE);
  line21_job_free(job);
}

TEST_CASE("the video helper does not hold the host's pipes", "[library]") {
  const Sandbox box;
  // So many pictures that the helper is still waiting to send them.
  box.must("ffmpeg -v error -f lavfi -i color=size=720x32:rate=30000/1001:duration=60 -c:v huffyuv a.mkv");
  std::array<int, 2> ends{};
  REQUIRE(::pipe(ends.data()) == 0);
  const dsp::Descriptor reading(ends[0]);
  int ended = -1;
  decode_file(
      box.path("a.mkv"), {}, {.threads = 1},
      [&](const Pair& /*pair*/) {
        if (ended >= 0) return;
        ::close(ends[1]);
        pollfd end{reading.get(), POLLIN, 0};
        ended = ::poll(&end, 1, 0);
      },
      nullptr);
  CHECK(ended == 1);
}

TEST_CASE("numbers and letters are read alike in a Turkish locale, with its comma and its dotless i",
          "[library]") {
  const Sandbox box;
  box.must("localedef -i tr_TR -f ISO-8859-9 ./tr");
  box.write("A.PAIRS",
            "FRAME\tFIELD\tLINE\tBYTES\tSTATUS\n0\t1\t21\t9.40E+06\tOK\n1\t1\t21\t8080\tREPAIRED\n");
  ::setenv("LOCPATH", box.path("").c_str(), 1);
  const bool set = std::setlocale(LC_ALL, "tr") != nullptr;
  line21_job* job = line21_job_new("decode");
  const line21_status rate_status = line21_job_set(job, "rate", "28.636M");
  line21_job_add_file(job, box.path("A.PAIRS").c_str());
  const line21_status status = line21_job_run(job);
  static_cast<void>(std::setlocale(LC_ALL, "C"));
  ::unsetenv("LOCPATH");

  CHECK(set);
  CHECK(rate_status == LINE21_OK);
  CHECK(status == LINE21_OK);
  line21_pair pair{};
  line21_job_take_pairs(job, &pair, 1);
  CHECK(pair.bytes == 0x94e5);
  CHECK(has(std::string(line21_job_messages(job)), "00:00:00.067"));
  line21_job_free(job);
}

}  // namespace line21::test
