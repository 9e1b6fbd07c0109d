// What the tests share: streams of pairs, signals, and the program run as a user runs it.
#pragma once

#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include <fmt/format.h>

#include <filesystem>

#include "apps/engine/run.h"
#include "dsp/synth/transmitter.h"
#include "tests/support/memory.h"

namespace line21::test {

using Strings = std::vector<std::string>;

/// Pairs as 16-bit words, the first byte high.
using Words = std::vector<int>;
constexpr int kAbsent = -1;
constexpr int kNull = 0x8080;

/// Words from a notation: "1420" is a pair that gets its parity, "!9420" one taken as it is, 'TEXT'
/// characters,
/// "-" no waveform and "." a null. "*N" after any of them repeats it.
Words words(std::string_view notation);
Words operator+(Words first, const Words& second);
Words pop_on(std::string_view text, int field = 1);
Words xds(int start, int type, std::string data);
/// The two fields in turn, padded with nulls.
Words interleave(const Words& first, const Words& second = {}, int lead = 12, int tail = 2);
/// Printable characters for both fields.
Words random_fields(int frames, std::uint64_t seed = 1);
ReceivedPair pair_of(std::int64_t index, int word);
int word_of(const ReceivedPair& pair);
std::string pairs_table(const Words& fields);
/// In all that a user can see of them, absent fields included.
bool same_pairs(std::span<const ReceivedPair> a, std::span<const ReceivedPair> b);
int count_wrong(const Words& got, const Words& sent);

struct Received {
  Words fields;
  std::vector<ReceivedPair> pairs;
  std::vector<decoder::Event> events;
  app::Result result;

  template <typename Kind>
  [[nodiscard]] std::vector<Kind> all() const {
    std::vector<Kind> found;
    for (const auto& event : events) {
      if (const auto* each = std::get_if<Kind>(&event)) found.push_back(*each);
    }
    return found;
  }
  [[nodiscard]] Strings captions(decoder::Service service = decoder::Service::cc1) const;
  /// Each as "start-end text".
  [[nodiscard]] Strings timed_captions() const;
  [[nodiscard]] bool warns(std::string_view part) const;
};
Received receive(const app::Job& job);
inline const std::shared_ptr<dsp::ByteSource> kOnDisk;
/// `name` gives the extension, or with `kOnDisk` the file to open.
Received receive(const std::string& name, const std::shared_ptr<dsp::ByteSource>& bytes = kOnDisk,
                 const app::InputOptions& input = {}, const app::Decoding& decoding = {});
Received receive(const std::string& name, std::string bytes, const app::InputOptions& input = {},
                 const app::Decoding& decoding = {});
Received decode(const Words& fields, const app::Decoding& decoding = {});
/// The message that opening or reading throws; empty if none.
std::string refusal(const std::string& name, std::string bytes, const app::InputOptions& input = {});
/// `bytes` as a pipe gives them, in small pieces.
std::shared_ptr<dsp::ByteSource> pipe_of(std::string bytes);

const dsp::Medium* medium_named(std::string_view name);

using Ire = std::vector<float>;
Ire transmit(const Words& fields, const dsp::TransmitterSettings& settings);
std::string stored(const Ire& signal, dsp::SampleFormat format = dsp::SampleFormat::u8);
/// Composite video at a rate low enough to be quick: exactly 512 samples a line.
constexpr int kLineSamples = 512;
dsp::TransmitterSettings composite();
/// Lines 21 and 284 as BT.601 has them, and the options that read them.
constexpr int kRowSamples = 720;
dsp::TransmitterSettings dump();
app::InputOptions dump_options();
std::string wav_file(const std::string& samples, int rate, int bits, int channels = 1);

/// Each as "key: value".
std::string keys_and_values(const decoder::Values& values);

bool has(std::string_view text, std::string_view part);
std::string read_file(const std::filesystem::path& path);

struct Run {
  int status = 0;
  std::string out;
  std::string err;
};

/// A temporary folder in which to run shell commands. `line21` there is the program under test.
class Sandbox {
 public:
  Sandbox();
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;
  ~Sandbox();

  [[nodiscard]] std::string path(const std::string& name) const { return (folder_ / "work" / name).string(); }
  void write(const std::string& name, std::string_view bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }
  [[nodiscard]] Strings files(const std::string& folder = "") const;
  [[nodiscard]] Run run(const std::string& command) const;
  /// Requires success, and gives standard output.
  std::string must(const std::string& command) const;  // NOLINT(modernize-use-nodiscard)

 private:
  std::filesystem::path folder_;
};

}  // namespace line21::test
