// Caption scripts: lines of  TIME SERVICE ACTION TEXT.  docs/scripts.md defines them.

#include <fmt/format.h>

#include <algorithm>

#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"
#include "decoder/script/multiplexer.h"

namespace line21::decoder {
namespace {

constexpr int kScriptVersion = 1;
/// The whole script is held in memory, to be put in time order.
constexpr std::size_t kLargestScriptBytes = 2 << 20;
/// A pop-on caption is loaded this much earlier than its own pairs need, for the other channel may come
/// first.
constexpr std::int64_t kLoadingSlackFrames = 30;
/// A script that names no end runs on for two seconds after its last data.
constexpr std::int64_t kRunOutFrames = 60;

/// Takes a line's columns, whether spaces, tabs, commas or semicolons part them.
class Columns {
 public:
  explicit Columns(std::string_view line) : rest_(line) {}

  std::string_view time() {
    const bool quoted = rest_.starts_with('"');
    rest_.remove_prefix(quoted ? 1 : 0);
    std::size_t end = 0;
    while (end < rest_.size() && is_in_time(end)) ++end;
    const std::size_t after = std::min(rest_.find_first_not_of('"', end), rest_.size());
    separator_ = after < rest_.size() ? rest_[after] : ' ';
    return take(end);
  }
  std::string word() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(kSeparators), rest_.size()));
    return lower_case(take(std::min(rest_.find_first_of(kSeparators), rest_.size())));
  }
  /// Quotes are the text's own, unless a spreadsheet's separator shows that they enclose a cell.
  [[nodiscard]] std::string text() const {
    const std::string blanks = {' ', '\t', separator_};
    const std::string_view cell = trimmed(rest_.substr(rest_.starts_with('"') ? 1 : 0), blanks);
    const bool quoted = cell.size() >= 2 && cell.front() == '"' && cell.back() == '"';
    if (separator_ == ' ' || !quoted) return std::string(cell);
    std::string out;
    for (std::size_t i = 1; i + 1 < cell.size(); i += cell.compare(i, 2, "\"\"") == 0 ? 2 : 1) out += cell[i];
    return out;
  }

 private:
  static constexpr std::string_view kSeparators = " \t,;\"";
  /// A comma or semicolon before a digit is part of the time.
  [[nodiscard]] bool is_in_time(std::size_t at) const {
    const char c = rest_[at];
    const bool digit_follows = at + 1 < rest_.size() && is_digit(rest_[at + 1]);
    return kSeparators.find(c) == std::string_view::npos || ((c == ',' || c == ';') && digit_follows);
  }
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  std::string_view rest_;
  char separator_ = ' ';
};

struct Instruction {
  std::int64_t frame = 0;
  std::int64_t line = 0;
  std::optional<Service> service;
  int field = 2;
  bool erasure = false;
  std::vector<Burst> bursts;
  std::optional<XdsItem> xds;
  Command style = Command::edm;
  std::vector<int> rows = {};  ///< That it fills.
};

/// Keeps `shown`, the rows on screen from the oldest. Painting shall erase one before it adds a fifth (B.7).
void make_room(Instruction& instruction, std::vector<int>& shown) {
  if (instruction.style != Command::rdc) shown.clear();
  for (const int row : instruction.rows) {
    std::erase(shown, row);
    shown.push_back(row);
  }
  for (; shown.size() > kMostCaptionRows; shown.erase(shown.begin())) {
    std::vector<Bytes>& pairs = instruction.bursts[0].pairs;
    pairs.insert(pairs.begin() + 1, {address_bytes(*instruction.service, shown[0], 0),
                                     command_bytes(*instruction.service, Command::der)});
  }
}

class ScriptReader : public TextReader {
 public:
  using TextReader::TextReader;

 private:
  using Multiplexers = std::array<Multiplexer, 2>;

  void read_line(std::string_view line) override {
    size_ += line.size() + 1;
    if (size_ > kLargestScriptBytes)
      fail(line, Problem(ProblemCode::script_too_large, {kLargestScriptBytes >> 20}));
    const std::string bare = lower_case(trimmed(line, "\" \t,;"));
    const bool is_heading = bare.starts_with("time") && bare.find("service") != std::string::npos;
    if (bare.empty() || bare[0] == '#' || is_heading) return;
    if (bare.starts_with("line21")) {
      if (trimmed(bare.substr(bare.find_last_of(" \t,;\"") + 1)) != std::to_string(kScriptVersion)) {
        fail(line, Problem(ProblemCode::script_version_unknown));
      }
      return;
    }
    Columns columns(line);
    const std::string_view time = columns.time();
    const auto frame = parse_time(time);
    if (!frame) fail(time, Problem(ProblemCode::not_script_time));
    const std::string service = columns.word();
    if (service == "end") {
      end_frame_ = *frame;
      return;
    }
    const std::string action = columns.word();
    const std::string text = columns.text();
    try {
      instructions_.push_back(compile({*frame, line_number(), {}, 2, false, {}, {}}, service, action, text));
    } catch (const Problem& cause) {
      fail(trimmed(fmt::format("{} {} {}", service, action, text)), cause);
    }
  }

  static Instruction compile(Instruction instruction, const std::string& service, const std::string& action,
                             const std::string& text) {
    const auto* const named = std::ranges::find(kServiceNames, service, lower_case);
    if (service == "xds") {
      instruction.xds = xds_item(action, text);
    } else if ((service == "field1" || service == "field2") && action == "raw") {
      instruction.field = service.back() - '0';
      instruction.bursts = {{instruction.frame, raw_pairs(text), {}, true, false}};
    } else if (named != kServiceNames.end()) {
      instruction.service = static_cast<Service>(named - kServiceNames.begin());
      instruction.field = field_of(*instruction.service);
      (is_text(*instruction.service) ? compile_text : compile_caption)(instruction, action, text);
    } else {
      throw Problem(ProblemCode::not_a_service);
    }
    return instruction;
  }

  static std::vector<Bytes> raw_pairs(std::string text) {
    std::erase(text, ' ');
    std::vector<Bytes> pairs;
    for (std::size_t i = 0; i < text.size() || pairs.empty(); i += 4) {
      const auto word = parse_word(text.substr(i, 4));
      if (!word) throw Problem(ProblemCode::not_raw_words);
      pairs.push_back(*word);
    }
    return pairs;
  }

  static void compile_text(Instruction& instruction, const std::string& action, const std::string& text) {
    const Service service = *instruction.service;
    Burst burst{instruction.frame, {}, command_bytes(service, Command::rtd), false, action == "url"};
    if (action == "text") {
      const MarkedText marked(service, text);
      for (std::size_t row = 0; row < marked.rows(); ++row) {
        std::ranges::copy(marked.encode(row, 1, false), std::back_inserter(burst.pairs));
        burst.pairs.push_back(command_bytes(service, Command::cr));
      }
    } else if (action == "clear" || (action == "url" && service == Service::t2)) {
      burst.pairs.push_back(command_bytes(service, Command::tr));
      if (burst.url) std::ranges::copy(character_pairs(finished_url(text)), std::back_inserter(burst.pairs));
    } else {
      throw Problem(ProblemCode::not_text_action);
    }
    instruction.bursts = {burst};
  }

  static void compile_caption(Instruction& instruction, const std::string& action, const std::string& text) {
    const Service service = *instruction.service;
    const auto code = [&](Command command) { return command_bytes(service, command); };
    const auto alone = [&](Command command) {
      return Burst{instruction.frame, {code(command)}, {}, true, false};
    };
    if (action == "clear") {
      instruction.erasure = true;
      instruction.bursts = {alone(Command::edm)};
      return;
    }
    const std::map<std::string, Command> styles = {{"pop-on", Command::rcl},    {"paint-on", Command::rdc},
                                                   {"roll-up", Command::ru3},   {"roll-up-2", Command::ru2},
                                                   {"roll-up-3", Command::ru3}, {"roll-up-4", Command::ru4}};
    if (!styles.contains(action)) throw Problem(ProblemCode::not_caption_action);
    const Command style = styles.at(action);
    const bool rolls = action.starts_with("roll-up");
    const MarkedText marked(service, text);
    const auto rows = static_cast<int>(marked.rows());
    const int depth = rolls ? roll_up_depth(style) : 1;
    const int top = std::max(depth, marked.wanted_row().value_or(rolls ? kRows : kRows + 1 - rows));  // B.5
    if (!rolls && (rows > kMostCaptionRows || top + rows - 1 > kRows))
      throw Problem(ProblemCode::caption_off_screen);

    instruction.style = style;
    for (int row = top - depth + 1; row < top + (rolls ? 1 : rows); ++row) instruction.rows.push_back(row);
    Burst burst{instruction.frame, {code(style)}, code(style), style != Command::rcl, false};
    if (style == Command::rcl) burst.pairs.push_back(code(Command::enm));
    for (int row = 0; row < rows; ++row) {
      if (rolls) burst.pairs.push_back(code(Command::cr));
      std::ranges::copy(marked.encode(row, rolls ? top : top + row, !rolls), std::back_inserter(burst.pairs));
    }
    // Loading starts early enough for every code to be doubled.
    if (style == Command::rcl) burst.frame -= 2 * std::ssize(burst.pairs) + kLoadingSlackFrames;
    instruction.bursts = {burst};
    if (style == Command::rcl) instruction.bursts.push_back(alone(Command::eoc));
  }

  void end() override {
    if (instructions_.empty() && !end_frame_) throw Problem(ProblemCode::script_empty);
    std::ranges::stable_sort(instructions_, {}, &Instruction::frame);
    Multiplexers fields = {Multiplexer(1), Multiplexer(2)};
    const std::vector<std::int64_t> lines = schedule(fields);
    transmit(fields);
    for (const Multiplexer& field : fields) {
      if (field.late().empty()) continue;
      note({NoticeCode::script_late, std::ssize(field.late()), {lines[field.late()[0]]}});
    }
  }

  /// Hands each instruction to its field. Gives their lines in the script, by `Burst::number`.
  std::vector<std::int64_t> schedule(Multiplexers& fields) {
    std::vector<std::int64_t> lines;
    std::array<std::vector<int>, 4> shown;
    for (Instruction& instruction : instructions_) {
      Multiplexer& field = fields[instruction.field - 1];
      if (instruction.service && !is_text(*instruction.service))
        make_room(instruction, shown[index_of(*instruction.service)]);
      if (instruction.xds) field.add(instruction.frame, *instruction.xds);
      for (Burst& burst : instruction.bursts) {
        burst.number = std::ssize(lines);
        if (instruction.erasure) {
          field.add_erasure(*instruction.service, std::move(burst));
        } else if (instruction.service) {
          field.add(*instruction.service, std::move(burst));
        } else {
          field.add_raw(std::move(burst));
        }
      }
      lines.push_back(instruction.line);
    }
    instructions_ = {};
    return lines;
  }

  void transmit(Multiplexers& fields) {
    const auto busy = [&] { return !fields[0].done() || !fields[1].done(); };
    std::int64_t end = end_frame_.value_or(0);
    for (std::int64_t frame = 0; frame < end || busy(); ++frame) {
      if (!end_frame_ && busy()) end = frame + kRunOutFrames;
      for (std::size_t side = 0; side < 2; ++side)
        emit(ReceivedPair::of(2 * frame + static_cast<std::int64_t>(side), fields[side].next(frame)));
    }
  }

  std::vector<Instruction> instructions_;
  std::optional<std::int64_t> end_frame_;
  std::size_t size_ = 0;
};

}  // namespace

std::unique_ptr<PairReader> read_script(PairSink sink) {
  return std::make_unique<ScriptReader>(std::move(sink));
}

}  // namespace line21::decoder
