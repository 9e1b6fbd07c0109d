// The pairs table, also as spreadsheets save it: commas or semicolons, quotes, a title, columns moved.

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <optional>

#include "decoder/formats/reader.h"
#include "decoder/formats/timecode.h"

namespace line21::decoder {
namespace {

void split(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  bool quoted = false;
  std::size_t begin = 0;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') quoted = !quoted;
    if (i < line.size() && (quoted || line[i] != separator)) continue;
    const std::string_view cell = trimmed(line.substr(begin, i - begin), " \"'=");
    if (separator != ' ' || !cell.empty()) cells.push_back(cell);
    begin = i + 1;
  }
}

/// Such as #N/A, #REF! or #NAME?, or the #### of a column that is too narrow.
bool is_spreadsheet_error(std::string_view cell) {
  const bool named = cell == "#N/A" || cell.ends_with('!') || cell.ends_with('?');
  return named || cell.starts_with("####");
}

/// A row whose frame has become a spreadsheet's error is no comment.
bool is_comment(std::string_view line) {
  const std::string_view first = line.substr(0, line.find_first_of("\t,; "));
  const bool cells_follow = first.size() + 1 < line.size() && line[first.size()] != ' ';
  return line.starts_with('#') && !(is_spreadsheet_error(first) && cells_follow);
}

/// A number such as 1.23E+02, if it has kept all its digits.
std::optional<std::int64_t> scientific_number(std::string_view cell, std::size_t mark) {
  std::string digits(cell.substr(0, mark));
  if (digits.size() > 1 && digits.find_first_of(".,") != 1) return std::nullopt;
  digits.erase(std::min<std::size_t>(digits.size(), 1), 1);
  const auto exponent = parse_count(cell.substr(mark + 2));
  if (!exponent || *exponent >= std::ssize(digits)) return std::nullopt;
  const auto length = static_cast<std::size_t>(*exponent + 1);
  if (digits.find_first_not_of('0', length) != std::string::npos) return std::nullopt;
  return parse_count(digits.substr(0, length));
}

/// A whole number, perhaps with separators between thousands or a fraction of zero.
std::optional<std::int64_t> whole_number(std::string_view cell) {
  if (const auto plain = parse_count(cell)) return plain;
  if (const std::size_t mark = cell.find("E+"); mark != std::string_view::npos)
    return scientific_number(cell, mark);
  const std::size_t point = cell.find_last_of(".,");
  const bool has_fraction = point != std::string_view::npos && cell.size() - point != 4;  // Not a thousand.
  if (has_fraction && cell.find_first_not_of('0', point + 1) == std::string_view::npos)
    cell = cell.substr(0, point);
  std::string digits;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    const bool groups =
        (cell.size() - i) % 4 == 0 && std::string_view(",. '").find(cell[i]) != std::string_view::npos;
    if (!groups) digits += cell[i];
  }
  return parse_count(digits);
}

/// A spreadsheet takes 0183 and 94e5 for numbers. These are the words that it would have turned into `cell`.
std::vector<Bytes> words_before_spreadsheet(std::string_view cell) {
  static const std::multimap<double, Bytes> words = [] {
    std::multimap<double, Bytes> all;
    constexpr std::int64_t kLastNumericWord = 0x9EFF;  // No later word reads as a number.
    for (std::int64_t word = 0; word <= kLastNumericWord; ++word) {
      const std::string text = fmt::format("{:04x}", word);
      if (const auto value = parse_decimal(text)) all.emplace(*value, *parse_word(text));
    }
    return all;
  }();
  std::string text(cell);
  std::replace(text.begin(), text.end(), ',', '.');
  const auto value = parse_decimal(text);
  std::vector<Bytes> found;
  if (!value || text.find_first_not_of("0123456789.eE+") != std::string::npos) return found;
  for (auto [word, last] = words.equal_range(*value); word != last; ++word) found.push_back(word->second);
  return found;
}

/// Such as 1+3.
std::uint32_t parse_sources(std::string_view list) {
  std::uint32_t sources = 0;
  for (std::size_t at = 0, end = 0; at < list.size(); at = end + 1) {
    end = std::min(list.find('+', at), list.size());
    const std::int64_t number = parse_count(list.substr(at, end - at)).value_or(0);
    if (number >= 1 && number <= std::numeric_limits<std::uint32_t>::digits) sources |= 1U << (number - 1);
  }
  return sources;
}

class PairsTableReader : public TextReader {
 public:
  using TextReader::TextReader;

 private:
  enum Column : std::uint8_t { kFrame, kField, kLine, kBytes, kStatus, kNotes, kColumnCount };
  /// Lines of title that may come before the header. More text than this is not a table.
  static constexpr int kMostTitleLines = 10;

  void read_line(std::string_view line) override {
    if (is_comment(line) || trimmed(line, ",;\" \t").empty()) return;
    const bool number_first = trimmed(line, "\" ").find_first_of("0123456789") == 0;
    if ((separator_ == 0 || !number_first) && read_header(line)) return;
    if (separator_ == 0 && !number_first && ++title_lines_ <= kMostTitleLines) return;
    if (separator_ == 0) separator_ = line[std::min(line.find_first_of("\t,; "), line.size() - 1)];
    // Leading tabs are empty cells if the first column can be empty, and otherwise an indent.
    const bool may_lead_empty = places_[kNotes] == 0 || places_[kStatus] == 0 || places_[kLine] == 0;
    split(may_lead_empty ? untrimmed_line() : line, separator_, cells_);
    read_row(line);
  }

  bool read_header(std::string_view line) {
    constexpr std::array<std::string_view, kColumnCount> kNames = {"frame", "field",  "line",
                                                                   "bytes", "status", "notes"};
    const std::string lower = lower_case(line);
    if (lower.find("bytes") == std::string::npos) return false;
    for (const char separator : {'\t', ',', ';', '|', ' '}) {
      split(lower, separator, cells_);
      std::array<std::size_t, kColumnCount> places{};
      for (std::size_t i = 0; i < kColumnCount; ++i) {
        const auto cell = std::ranges::find(cells_, kNames[i]);
        places[i] =
            cell == cells_.end() ? std::string::npos : static_cast<std::size_t>(cell - cells_.begin());
      }
      if (std::max({places[kFrame], places[kField], places[kBytes]}) == std::string::npos) continue;
      separator_ = separator;
      places_ = places;
      return true;
    }
    return false;
  }

  [[nodiscard]] std::string_view cell(Column column) const {
    return places_[column] < cells_.size() ? cells_[places_[column]] : "";
  }

  void read_row(std::string_view line) {
    const auto frame = whole_number(cell(kFrame));
    const auto field = whole_number(cell(kField));
    const bool has_field = field && (*field == 1 || *field == 2);
    if (!frame || !has_field) fail(line, Problem(ProblemCode::not_a_row));
    if (!is_within_reach(*frame, next_index())) {
      fail(cell(kFrame), Problem(ProblemCode::frame_too_late, {kLatestPairHours, kLongestGapHours}));
    }
    const std::int64_t index = 2 * *frame + *field - 1;
    if (index < next_index()) fail(line, Problem(ProblemCode::row_out_of_order));
    const std::string status = lower_case(cell(kStatus));
    if (!status.empty() && std::ranges::count(kStatusNames, status) == 0)
      fail(cell(kStatus), Problem(ProblemCode::not_a_status));

    // A word processor turns hyphens into dashes, which begin E2 80 in UTF-8.
    const bool dashes = cell(kBytes).starts_with('-') || cell(kBytes).starts_with("\xE2\x80");
    if (status == "absent" && parse_word(cell(kBytes))) fail(line, Problem(ProblemCode::absent_with_bytes));
    ReceivedPair pair = status == "absent" || dashes ? ReceivedPair::absent(index)
                                                     : ReceivedPair::of(index, read_bytes(status));
    if (status == "repaired" && pair.good()) pair.status = PairStatus::repaired;
    if (const auto number = whole_number(cell(kLine)); number && *number >= 1 && *number <= 525)
      pair.line = static_cast<int>(*number);
    read_notes(pair);
    emit(pair);
  }

  [[nodiscard]] Bytes read_bytes(const std::string& status) const {
    std::string_view text = cell(kBytes);
    if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
    const auto agrees = [&](const Bytes& bytes) {
      return status.empty() || (status == "parity") != ReceivedPair::of(0, bytes).good();
    };
    const auto word = parse_word(text);
    if (word && agrees(*word)) return *word;
    std::vector<Bytes> words = words_before_spreadsheet(text);
    std::erase_if(words, [&](const Bytes& bytes) { return !agrees(bytes); });
    if (word && (words.empty() || !parse_count(text)))
      return *word;  // The bytes were edited, and the status was not.
    if (words.size() == 1 && !word) return words[0];
    fail(text, Problem(words.empty() ? ProblemCode::not_table_bytes : ProblemCode::bytes_became_number));
  }

  void read_notes(ReceivedPair& pair) {
    const std::string_view notes = cell(kNotes);
    if (notes.empty()) return;
    split(notes, ' ', cells_);
    for (const std::string_view note : cells_) {
      const auto* const known = std::ranges::find(kNoteNames, note);
      if (known != kNoteNames.end())
        pair.notes |= static_cast<Notes>(1U << static_cast<unsigned>(known - kNoteNames.begin()));
      if (note.starts_with("was:")) pair.received = parse_word(note.substr(4)).value_or(pair.bytes);
      if (note.starts_with("from:")) pair.sources = parse_sources(note.substr(5));
    }
  }

  void end() override {
    if (separator_ == 0) throw Problem(ProblemCode::table_lacks_header);
  }

  char separator_ = 0;
  int title_lines_ = 0;
  std::array<std::size_t, kColumnCount> places_ = {0, 1, 2, 3, 4, 5};
  std::vector<std::string_view> cells_;
};

}  // namespace

std::unique_ptr<PairReader> read_pairs_table(PairSink sink) {
  return std::make_unique<PairsTableReader>(std::move(sink));
}

}  // namespace line21::decoder
