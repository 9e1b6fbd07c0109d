#include "tests/support/support.h"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "apps/engine/wording/summary.h"
#include "decoder/xds/packets.h"

namespace line21::test {
namespace {

int word_with_parity(int first, int second) { return with_parity(first) << 8 | with_parity(second); }

Words characters(std::string_view text) {
  Words out;
  for (std::size_t i = 0; i < text.size(); i += 2)
    out.push_back(word_with_parity(text[i], i + 1 < text.size() ? text[i + 1] : 0));
  return out;
}

}  // namespace

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Words words(std::string_view notation) {
  Words out;
  Words last;
  for (std::size_t at = 0; (at = notation.find_first_not_of(' ', at)) != std::string_view::npos;) {
    const bool quoted = notation[at] == '\'';
    const std::size_t end = std::min(notation.find_first_of(quoted ? "'" : " *", at + 1), notation.size());
    const std::string token(notation.substr(at, end - at));
    at = quoted ? end + 1 : end;
    if (token[0] == '*') {
      for (int i = 1; i < std::stoi(token.substr(1)); ++i) out.insert(out.end(), last.begin(), last.end());
      continue;
    }
    if (quoted) {
      last = characters(token.substr(1));
    } else if (token == "-" || token == ".") {
      last = {token == "-" ? kAbsent : kNull};
    } else {
      const int value = std::stoi(token.substr(token.size() - 4), nullptr, 16);
      last = {token[0] == '!' ? value : word_with_parity(value >> 8, value)};
    }
    out.insert(out.end(), last.begin(), last.end());
  }
  return out;
}

Words pop_on(std::string_view text, int field) {
  return words(fmt::format("1{0}20*2 1{0}2e*2 1470*2", 3 + field)) + characters(text) +
         words(fmt::format("1{}2f*2", 3 + field));
}

Words xds(int start, int type, std::string data) {
  if (data.size() % 2 != 0) data += '\0';
  int sum = start + type + 0x0F;
  for (const char c : data) sum += c;
  return Words{word_with_parity(start, type)} + characters(data) + Words{word_with_parity(0x0F, -sum)};
}

Words interleave(const Words& first, const Words& second, int lead, int tail) {
  Words out(2 * (std::max(first.size(), second.size()) + lead + tail), kNull);
  for (std::size_t i = 0; i < first.size(); ++i) out[2 * (i + lead)] = first[i];
  for (std::size_t i = 0; i < second.size(); ++i) out[2 * (i + lead) + 1] = second[i];
  return out;
}

Words random_fields(int frames, std::uint64_t seed) {
  dsp::Random random(seed);
  Words out(2 * static_cast<std::size_t>(frames));
  for (int& word : out) {
    const std::uint64_t bits = random.bits();
    word = word_with_parity(0x20 + static_cast<int>(bits % 96), 0x20 + static_cast<int>(bits / 96 % 96));
  }
  return out;
}

ReceivedPair pair_of(std::int64_t index, int word) {
  return word == kAbsent ? ReceivedPair::absent(index)
                         : ReceivedPair::of(index, {static_cast<std::uint8_t>(word >> 8),
                                                    static_cast<std::uint8_t>(word)});
}

int word_of(const ReceivedPair& pair) {
  return pair.present() ? pair.bytes[0] << 8 | pair.bytes[1] : kAbsent;
}

std::string pairs_table(const Words& fields) {
  std::string out = "frame\tfield\tline\tbytes\tstatus\n";
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const char* status = pair_of(0, fields[i]).good() ? "ok" : "parity";
    out += fmt::format("{}\t{}\t{}\t{}\n", i / 2, i % 2 + 1, i % 2 == 0 ? 21 : 284,
                       fields[i] == kAbsent ? "----\tabsent" : fmt::format("{:04x}\t{}", fields[i], status));
  }
  return out;
}

bool same_pairs(std::span<const ReceivedPair> a, std::span<const ReceivedPair> b) {
  return std::ranges::equal(a, b, [](const ReceivedPair& x, const ReceivedPair& y) {
    return x.index() == y.index() && x.line == y.line && x.status == y.status && x.bytes == y.bytes &&
           x.notes == y.notes && x.confidence == y.confidence;
  });
}

int count_wrong(const Words& got, const Words& sent) {
  int wrong = 0;
  for (std::size_t i = 0; i < std::max(got.size(), sent.size()); ++i) {
    wrong += (i < got.size() ? got[i] : kAbsent) != (i < sent.size() ? sent[i] : kAbsent) ? 1 : 0;
  }
  return wrong;
}

Strings Received::captions(decoder::Service service) const {
  Strings texts;
  for (const auto& caption : all<decoder::Caption>()) {
    if (caption.service == service) texts.push_back(caption.text());
  }
  return texts;
}

Strings Received::timed_captions() const {
  Strings texts;
  for (const auto& caption : all<decoder::Caption>())
    texts.push_back(fmt::format("{}-{} {}", caption.start_frame, caption.end_frame, caption.text()));
  return texts;
}

bool Received::warns(std::string_view part) const {
  return std::ranges::any_of(result.notices,
                             [&](const Notice& notice) { return has(app::message_of(notice, {}), part); });
}

Received receive(const app::Job& job) {
  Received received;
  app::Observer observer;
  observer.pair = [&](const ReceivedPair& pair, const auto& /*routing*/, const auto& /*decoder*/) {
    received.pairs.push_back(pair);
    received.fields.resize(static_cast<std::size_t>(pair.index()), kAbsent);
    received.fields.push_back(word_of(pair));
  };
  observer.event = [&](const decoder::Event& event) { received.events.push_back(event); };
  received.result = app::run(job, observer);
  return received;
}

Received receive(const std::string& name, const std::shared_ptr<dsp::ByteSource>& bytes,
                 const app::InputOptions& input, const app::Decoding& decoding) {
  return receive(app::Job{{{name, input, bytes}}, decoding});
}

Received receive(const std::string& name, std::string bytes, const app::InputOptions& input,
                 const app::Decoding& decoding) {
  return receive(name, std::make_shared<MemoryFile>(std::move(bytes)), input, decoding);
}

Received decode(const Words& fields, const app::Decoding& decoding) {
  return receive("test.pairs", pairs_table(fields), {}, decoding);
}

std::string refusal(const std::string& name, std::string bytes, const app::InputOptions& input) {
  try {
    receive(name, std::move(bytes), input);
  } catch (const Problem& problem) {
    return app::message_of(problem, {});
  }
  return "";
}

std::shared_ptr<dsp::ByteSource> pipe_of(std::string bytes) {
  return dsp::stream_bytes([bytes = std::move(bytes), at = std::size_t{0}](std::span<std::byte> out) mutable {
    const std::size_t count = std::min({out.size(), bytes.size() - at, std::size_t{4093}});
    std::memcpy(out.data(), bytes.data() + at, count);
    at += count;
    return count;
  });
}

const dsp::Medium* medium_named(std::string_view name) {
  const auto found = std::ranges::find(dsp::media(), name, &dsp::Medium::name);
  REQUIRE(found != dsp::media().end());
  return &*found;
}

Ire transmit(const Words& fields, const dsp::TransmitterSettings& settings) {
  dsp::Transmitter transmitter(settings);
  Ire signal;
  for (std::size_t i = 0; i + 1 < fields.size(); i += 2) {
    dsp::FramePairs frame;
    for (std::size_t side = 0; side < 2; ++side) {
      if (fields[i + side] != kAbsent) frame[side] = pair_of(0, fields[i + side]).bytes;
    }
    const auto samples = transmitter.send(frame);
    signal.insert(signal.end(), samples.data(), samples.data() + samples.size());
  }
  return signal;
}

std::string stored(const Ire& signal, dsp::SampleFormat format) {
  std::vector<std::byte> bytes;
  dsp::quantise(signal, format, bytes);
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

dsp::TransmitterSettings composite() {
  dsp::TransmitterSettings settings;
  settings.rate_hz = kLineSamples * dsp::kLineRateHz;
  return settings;
}

dsp::TransmitterSettings dump() {
  dsp::TransmitterSettings settings;
  settings.rate_hz = 13.5e6;
  settings.lines = {21, 284};
  settings.line_length = kRowSamples;
  settings.line_offset = 122;
  return settings;
}

app::InputOptions dump_options() {
  app::InputOptions options;
  options.capture.rate_hz = 13.5e6;
  options.capture.lines = {21, 284};
  options.capture.line_length = kRowSamples;
  return options;
}

std::string wav_file(const std::string& samples, int rate, int bits, int channels) {
  const auto number = [](std::size_t value, std::size_t size) {
    return std::string(reinterpret_cast<const char*>(&value), size);
  };
  const auto block = static_cast<std::size_t>(channels * bits / 8);
  return "RIFF" + number(36 + samples.size(), 4) + "WAVEfmt " + number(16, 4) + number(1, 2) +
         number(channels, 2) + number(rate, 4) + number(rate * block, 4) + number(block, 2) +
         number(bits, 2) + "data" + number(samples.size(), 4) + samples;
}

std::string keys_and_values(const decoder::Values& values) {
  std::string text;
  for (const auto& [key, value] : values)
    text += fmt::format("{}{}: {}", text.empty() ? "" : "; ", key, decoder::to_text(value));
  return text;
}

bool has(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

Sandbox::Sandbox() {
  std::string name = (std::filesystem::temp_directory_path() / "line21-test-XXXXXX").string();
  REQUIRE(::mkdtemp(name.data()) != nullptr);
  folder_ = name;
  std::filesystem::create_directory(folder_ / "work");
  std::filesystem::create_symlink(LINE21_PROGRAM, folder_ / "line21");
  std::filesystem::create_symlink(LINE21_SOURCE, folder_ / "source");
}

Sandbox::~Sandbox() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

void Sandbox::write(const std::string& name, std::string_view bytes) const {
  std::ofstream(path(name), std::ios::binary) << bytes;
}

Strings Sandbox::files(const std::string& folder) const {
  Strings names;
  for (const auto& entry : std::filesystem::directory_iterator(path(folder)))
    names.push_back(entry.path().filename().string());
  std::sort(names.begin(), names.end());
  return names;
}

Run Sandbox::run(const std::string& command) const {
  const std::string script =
      fmt::format("cd '{0}/work' && PATH='{0}':\"$PATH\" && {{ {1}\n}} </dev/null >../out 2>../err",
                  folder_.string(), command);
  const int status =
      std::system(script.c_str());  // NOLINT(cert-env33-c): the tests type at a shell, as users do.
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file(folder_ / "out"),
          read_file(folder_ / "err")};
}

std::string Sandbox::must(const std::string& command) const {
  const Run result = run(command);
  INFO(command << "\n" << result.err);
  REQUIRE(result.status == 0);
  return result.out;
}

}  // namespace line21::test
