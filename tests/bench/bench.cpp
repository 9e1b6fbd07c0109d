#include "tests/bench/bench.h"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "dsp/pair.h"
#include "dsp/synth/impairments.h"

namespace line21::bench {

Words write_pairs(const std::string& path, int frames, int fields) {
  dsp::Random random(1);
  Words words;
  std::ofstream file(path);
  for (int index = 0; index < 2 * frames; ++index) {
    const std::uint64_t bits = random.bits();
    words.push_back(with_parity(0x20 + static_cast<int>(bits % 96)) << 8 |
                    with_parity(0x20 + static_cast<int>(bits / 96 % 96)));
    if (index % 2 >= fields) words.back() = kAbsent;
    file << fmt::format("{}\t{}\t{}\t{}\n", index / 2, index % 2 + 1, home_line(index % 2 + 1),
                        words.back() == kAbsent ? "----\tabsent" : fmt::format("{:04x}\tok", words.back()));
  }
  return words;
}

void synth(const std::string& arguments) {
  output_of("line21 synth " + arguments + " 2>/dev/null || test $? = 1");
}

std::string contents(const std::string& path) {
  return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
}

Decoded pairs_from(const std::string& arguments) {
  std::istringstream table(output_of("line21 " + arguments + " --to pairs 2>/dev/null"));
  Decoded decoded;
  std::string line;
  for (std::getline(table, line); std::getline(table, line);) {
    std::array<std::string, 5> cells;
    std::istringstream(line) >> cells[0] >> cells[1] >> cells[2] >> cells[3] >> cells[4];
    decoded.words.push_back(cells[4] == "absent" ? kAbsent : std::stoi(cells[3], nullptr, 16));
    decoded.repaired.push_back(cells[4] == "repaired");
  }
  return decoded;
}

}  // namespace line21::bench
