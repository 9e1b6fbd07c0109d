// The two ends of SMPTE 333M over pseudo-terminals.

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <thread>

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

}  // namespace line21::test
