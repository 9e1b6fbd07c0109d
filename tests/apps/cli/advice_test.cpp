// Advice works as it is typed, and the usual slips are answered.

#include <regex>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/notices.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

Strings every_message(const app::Voice& voice) {
  const Facts facts(7, "x");
  Strings messages;
  for (int code = 0; code <= static_cast<int>(ProblemCode::unforeseen); ++code)
    messages.push_back(app::message_of(Problem(static_cast<ProblemCode>(code), facts), voice));
  for (const app::NoticeKind& kind : app::notice_kinds())
    messages.push_back(app::message_of(Notice{kind.code, 2, facts}, voice));
  return messages;
}

}  // namespace

TEST_CASE("no message tells a user of Python or C to type a flag", "[cli]") {
  const std::regex typed("--[a-z]| -o |'line21 [a-z]+'|line21 decode");
  for (const std::string& message : every_message({app::Voice::Dialect::keywords})) {
    INFO(message);
    CHECK(!std::regex_search(message, typed));
  }
}

TEST_CASE("every option that a message names exists", "[cli]") {
  Strings unknown;
  const auto commands = app::all_commands();
  every_message({app::Voice::Dialect::flags, "", [&](std::string_view name) {
                   const auto has_it = [&](const auto& command) {
                     return command->find_option(name) != nullptr;
                   };
                   if (name != "x" && std::ranges::none_of(commands, has_it)) unknown.emplace_back(name);
                   return true;
                 }});
  CHECK(unknown.empty());
}

TEST_CASE("a command advises its own options, and names decode for the others", "[cli]") {
  const Sandbox box;
  box.must(
      "line21 synth ../source/testvectors/demo.script -o a.u8 --rate 6M --duration 3 --reverse-fields all");
  for (const char* command : {"fields", "check"})
    CHECK(has(box.run(fmt::format("line21 {} a.u8", command)).err,
              "; 'line21 decode --fields auto' corrects it"));
  box.write("blank.u8", std::string(300000, '\x10'));
  CHECK(has(box.run("line21 synth blank.u8 -o b.u8").err, "'line21 decode --lines'"));
  CHECK(!has(box.run("line21 fields a.u8").err, "'line21 fields'"));
  CHECK(
      has(box.run("line21 info a.u8").err, "'line21 fields' shows the evidence; --fields auto corrects it"));
}

TEST_CASE("a name in a message is not taken for markup, and is quoted where it is to be typed", "[cli]") {
  const Problem problem(ProblemCode::output_taken_for_input, {"it's {0} [a].srt"});
  CHECK(
      app::message_of(problem, {}) ==
      R"(it's {0} [a].srt is not an input that can be read; if it is the file to write, give -o 'it'\''s {0} [a].srt')");
}

TEST_CASE("the usual slips are answered with their likely meaning, and change nothing", "[cli]") {
  const Sandbox box;
  box.write("tape.pairs", pairs_table(interleave(pop_on("HI"))));
  box.write("other.pairs", pairs_table(interleave(pop_on("HO"))));
  box.must("mkdir out");
  for (const auto& [typed, advice] : std::vector<std::pair<std::string, std::string>>{
           {"tape.pairs", "line21 decode tape.pairs -o tape.srt"},
           {"decdoe tape.pairs", "'line21 decode'"},
           {"extract tape.pairs", "choose from decode, merge"},
           {"decode tape.pairs tape.srt", "give -o tape.srt"},
           {"decode tape.pairs tape.scc", "give -o tape.scc"},
           {"decode tape.pairs other.pairs", "--output-dir"},
           {"merge tape.pairs other.pairs tape.srt", "give -o tape.srt"},
           {"report tape.pairs tape.html", "give -o tape.html"},
           {"synth tape.pairs tape.flac", "give -o tape.flac"},
           {"decode tape.pairs -o out", "-o out/tape.srt"},
           {"decode tape.pairs -o new/ --to vtt", "use --output-dir new/, or name a file, as in -o tape.vtt"},
           {"report tape.pairs -o new/", "make it, and name a file in it, as in -o new/tape.html"},
           {"decode tape.pairs other.pairs -o out/", "--output-dir out/"},
           {"report tape.pairs -o out/", "-o out/tape.html"},
           {"decode tape.pairs --rate 28.6", "give 28.6M"},
           {"decode tape.pairs --rate 14318", "give 14.318M"},
           {"synth tape.pairs -o a.u8 --bandwidth 2.5", "give 2.5M"},
           {"tape.pairs -o out.vtt", "line21 decode tape.pairs -o out.vtt"},
           {"merge tape.pairs othr.pairs", "othr.pairs: cannot be opened"},
           {"info tape.pairs -o a.json", "> FILE"},
           {"decode tape.pairs --json", "--to jsonl"},
           {"decode tape.pairs --chanel CC3", "the nearest is --channel"}}) {
    const Run run = box.run("line21 " + typed);
    INFO(typed << ": " << run.err);
    CHECK(run.status == 2);
    CHECK(has(run.err, advice));
  }
  CHECK(box.files() == Strings{"other.pairs", "out", "tape.pairs"});
  CHECK(box.must("line21 help") == box.must("line21 --help"));
  CHECK(box.must("line21 help check") == box.must("line21 check --help"));
}

TEST_CASE("a script is refused only past its stated limit", "[cli]") {
  std::string script;
  for (int line = 0; script.size() < 1'000'000; ++line) script += fmt::format("{} CC1 clear\n", line / 20);
  CHECK(refusal("a.script", script, {.piece = app::Piece::of_frames(0, 1)}).empty());
  CHECK(has(refusal("a.script", script + script + script), "past the limit of 2 MiB"));
}

}  // namespace line21::test
