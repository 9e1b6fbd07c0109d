// The library, and the two ends of SMPTE 333M over pseudo-terminals.

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <thread>

#include "line21/line21.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

struct Terminal {
  Terminal() : master(::posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC)) {
    REQUIRE((::grantpt(master.get()) == 0 && ::unlockpt(master.get()) == 0));
    path = ::ptsname(master.get());
    slave = dsp::Descriptor(::open(path.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    termios settings{};
    ::tcgetattr(slave.get(), &settings);
    ::cfmakeraw(&settings);
    ::tcsetattr(slave.get(), TCSANOW, &settings);
  }
  dsp::Descriptor master;
  dsp::Descriptor slave;
  std::string path;
};

/// A cable between two terminals that corrupts some bytes and loses others.
void run_cable(const std::stop_token& stop, const Terminal& server, const Terminal& encoder) {
  std::array<pollfd, 2> ends = {{{server.master.get(), POLLIN, 0}, {encoder.master.get(), POLLIN, 0}}};
  std::array<int, 2> counts{};
  while (!stop.stop_requested()) {
    ::poll(ends.data(), ends.size(), 20);
    for (std::size_t from = 0; from < 2; ++from) {
      char byte = 0;
      if ((ends[from].revents & POLLIN) == 0 || ::read(ends[from].fd, &byte, 1) != 1) continue;
      const int count = ++counts[from];
      if (count == (from == 0 ? 1500 : 30)) continue;
      if (from == 0 ? count == 400 || count == 2500 : count == 90) byte = static_cast<char>(byte ^ 0x20);
      if (::write(ends[1 - from].fd, &byte, 1) != 1) return;
    }
  }
}

}  // namespace

TEST_CASE("serve feeds line21's own encoder side over a bad cable", "[cli]") {
  const Words sent = interleave(pop_on("TO THE ENCODER"), xds(1, 3, "NEWS"), 20, 20);
  const Sandbox box;
  box.write("in.pairs", pairs_table(sent));
  const Terminal server;
  const Terminal encoder;
  const std::jthread cable(run_cable, std::cref(server), std::cref(encoder));
  const Run run = box.run(fmt::format(
      "line21 serve in.pairs --port {} & line21 decode {} --from smpte333 -o out.pairs && wait $!",
      server.path, encoder.path));
  INFO(run.err);
  CHECK(run.status == 0);
  CHECK(has(run.err, "1 service(s) announced, 2 packet(s) refused"));
  CHECK(receive(box.path("out.pairs")).fields == sent);
}

TEST_CASE("the library takes blocks of any size, and delivers as it goes", "[cli]") {
  const Words sent = interleave(pop_on("PUSHED") + words("142c"), {}, 4, 2);
  const std::string samples = stored(transmit(sent, composite()));
  for (const std::size_t block : {std::size_t{9973}, samples.size()}) {
    Words got;
    Strings captions;
    Receiver receiver(
        {}, [&](const Pair& pair) { got.push_back(pair.bytes[0] << 8 | pair.bytes[1]); },
        [&](const Event& event) {
          if (event.type == "caption")
            captions.push_back(
                fmt::format("{} {}-{} {}", event.channel, event.frame, event.end_frame, event.text));
        });
    for (std::size_t at = 0; at < samples.size(); at += block)
      receiver.push(std::as_bytes(std::span(samples).subspan(at, std::min(block, samples.size() - at))));
    CHECK(captions == Strings{"CC1 13-15 PUSHED"});
    receiver.finish();
    CHECK(got == sent);
    CHECK_THROWS_AS(receiver.finish(), std::runtime_error);
  }
}

TEST_CASE("the library reports errors, and may be dropped at any point", "[cli]") {
  CHECK_THROWS_AS(Receiver({.sample_format = "u7"}, {}, {}), std::runtime_error);
  const std::vector<std::byte> silence(300000);
  Receiver blank({}, {}, {});
  blank.push(silence);
  CHECK_THROWS_AS(blank.finish(), std::runtime_error);

  const std::string rows = stored(transmit(random_fields(20), dump()));
  Receiver throwing({.sample_rate_hz = 13.5e6, .sample_format = "u8", .lines = {21, 284}, .line_length = 720},
                    [](const Pair&) { throw std::logic_error("mine"); }, {});
  CHECK_THROWS_AS(throwing.push(std::as_bytes(std::span(rows))), std::logic_error);
  const Receiver unused({}, {}, {});
}

TEST_CASE("the library opens a file, and says what the program would", "[cli]") {
  const Sandbox box;
  box.must(
      "line21 synth ../source/testvectors/demo.script -o a.u8 --rate 6M --duration 3 --reverse-fields all "
      "--high-ire 70");
  RunOptions options;
  options.check = RunOptions::Limits::decoder;
  options.lint = true;
  int pairs = 0;
  const RunSummary summary = decode_file(
      box.path("a.u8"), {}, options, [&](const Pair& /*pair*/) { ++pairs; }, nullptr);
  CHECK(pairs == 2 * summary.frames);
  CHECK(summary.field_order == RunSummary::Order::reversed);
  CHECK(summary.notices.at(0).code == "fields_reversed");
  CHECK(summary.table_2 == RunSummary::Verdict::fail);
  CHECK(std::ranges::count(summary.measurements, RunSummary::Verdict::fail,
                           &RunSummary::Measurement::verdict) >= 2);
  CHECK(std::ranges::count(summary.findings, "xds_on_field_1", &RunSummary::Finding::rule) == 1);
  CHECK(decode_file(box.path("a.u8"), {}, {}, nullptr, nullptr).json + '\n' ==
        box.must("line21 info a.u8 --json"));
  CHECK_THROWS_AS(decode_file(box.path("none.u8"), {}, {}, nullptr, nullptr), std::runtime_error);
}

TEST_CASE("the library merges captures, and is told what it cannot work out", "[cli]") {
  const Sandbox box;
  const Words sent =
      interleave(pop_on("THE TIDE TURNS AT SIX") + words("142c") + pop_on("AND THE FERRY LEAVES AT TEN"));
  Words worn = sent;
  worn[36] = kAbsent;
  box.write("worn.dat", pairs_table(worn));
  box.write("whole.pairs", pairs_table(Words(20, kNull) + sent));
  box.write("other.pairs", pairs_table(random_fields(60)));
  Words got;
  const auto keep = [&](const Pair& pair) { got.push_back(pair.bytes[0] << 8 | pair.bytes[1]); };
  const InputFile first{.path = box.path("worn.dat"), .from = "pairs"};
  CHECK(decode_files({first, {box.path("whole.pairs")}}, {}, {}, {}, keep, nullptr).complete);
  CHECK(got == sent);
  for (const std::vector<InputFile>& files :
       std::vector<std::vector<InputFile>>{{},
                                           {first, {box.path("other.pairs")}},
                                           {{.path = first.path, .from = "tape"}},
                                           {{.path = first.path, .medium = "wax"}},
                                           {{.path = first.path, .scc_field = 3}}})
    CHECK_THROWS_AS(decode_files(files, {}, {}, {}, nullptr, nullptr), std::runtime_error);
}

TEST_CASE("the library blocks by rating", "[cli]") {
  const Sandbox box;
  box.write("a.script", "0 XDS rating TV-MA\n2 CC1 pop-on HIDDEN\n3 end\n");
  Strings types;
  const auto keep = [&](const Event& event) {
    if (event.type == "caption" || event.type == "blocked") types.push_back(event.type);
  };
  decode_files({{box.path("a.script")}}, {}, {}, {.block = {"TV-14"}}, nullptr, keep);
  decode_files({{box.path("a.script")}}, {}, {}, {.block = {"TV-14"}, .allow = {"TV-MA"}}, nullptr, keep);
  Receiver receiver({}, nullptr, keep);
  CHECK_THROWS_AS(receiver.limit_ratings({.block = {"TV-99"}}), std::runtime_error);
  receiver.limit_ratings({.block = {"TV-PG"}});
  decode_file(
      box.path("a.script"), {}, {},
      [&](const Pair& pair) {
        receiver.push_pairs({&pair, 1});
      },
      nullptr);
  receiver.finish();
  CHECK(types == Strings{"blocked", "caption", "blocked"});
  CHECK_THROWS_AS(receiver.limit_ratings({}), std::runtime_error);
}

TEST_CASE("the library takes pairs", "[cli]") {
  Strings captions;
  RunOptions options;
  options.whole_screens = true;
  Receiver receiver({}, options, nullptr, [&](const Event& event) {
    if (event.type == "caption") captions.push_back(event.text);
  });
  std::int64_t frame = 0;
  for (const int word : words(".*12 1425 142d 'ONE' .*9 142d 'TWO' .*9 142c .")) {
    const Pair pair{frame++, 1, 21, pair_of(0, word).bytes, Pair::Status::ok};
    receiver.push_pairs({&pair, 1});
  }
  CHECK(captions == Strings{"ONE", "ONE\nTWO"});
  CHECK_THROWS_AS(receiver.summary(), std::runtime_error);
  CHECK_THROWS_AS(receiver.push(std::as_bytes(std::span("samples"))), std::runtime_error);
  receiver.finish();
  CHECK(receiver.summary().fields_with_data == std::array<std::int64_t, 2>{frame, 0});
}

}  // namespace line21::test
