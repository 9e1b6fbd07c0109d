#include "dsp/io/json_scan.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <istream>
#include <nlohmann/json.hpp>
#include <vector>

#include "dsp/ascii.h"

namespace line21::dsp {
namespace {

/// Python and printf write NaN and infinity as bare words, which JSON lacks. Each becomes an empty array of
/// the same length, which holds no value and moves nothing.
class NonNumbers {
 public:
  /// Takes the text in order. Gives how much of it is done: a word that may go on is left for the next call.
  std::size_t blank(std::span<char> text, bool is_last) {
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (in_string_ || !is_in_word(text[at])) {
        follow_strings(text[at]);
        continue;
      }
      const auto rest = text.subspan(at);
      const auto word =
          rest.first(static_cast<std::size_t>(std::ranges::find_if_not(rest, is_in_word) - rest.begin()));
      if (word.size() == rest.size() && !is_last && at > 0) return at;
      if (is_non_number({word.data(), word.size()})) {
        std::ranges::fill(word, ' ');
        word.front() = '[';
        word.back() = ']';
      }
      at += word.size() - 1;
    }
    return text.size();
  }

 private:
  static bool is_in_word(char c) { return is_letter(c) || c == '-'; }
  static bool is_non_number(std::string_view word) {
    const std::string name = lower_case(word.substr(word.starts_with('-') ? 1 : 0));
    return name == "nan" || name == "inf" || name == "infinity";
  }
  void follow_strings(char c) {
    if (c == '"' && !escaped_) in_string_ = !in_string_;
    escaped_ = in_string_ && c == '\\' && !escaped_;
  }

  bool in_string_ = false;
  bool escaped_ = false;
};

/// Both ends of a SAX parser: it gives the bytes and takes the values, so it can tell when one is too long.
class Scanner : public nlohmann::json::json_sax_t, public std::streambuf {
 public:
  Scanner(ByteSource& bytes, const std::string& name, const std::function<void(const JsonValue&)>& visit)
      : bytes_(bytes), name_(name), visit_(visit) {}

  [[nodiscard]] const std::optional<Problem>& error() const { return error_; }

  bool null() override { return seen(); }
  bool binary(binary_t& /*value*/) override { return seen(); }
  bool boolean(bool value) override { return number(value ? 1 : 0); }
  bool number_integer(number_integer_t value) override { return number(static_cast<double>(value)); }
  bool number_unsigned(number_unsigned_t value) override {
    visit_({path_, JsonValue::Kind::number, static_cast<double>(value), {}, value});
    return seen();
  }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return number(value); }
  bool string(string_t& value) override {
    visit_({path_, JsonValue::Kind::text, 0, value});
    return seen();
  }
  bool key(string_t& value) override {
    constexpr std::size_t kLongestKeyBytes = 256;  // Any key that is looked for is far shorter.
    assert(!starts_.empty());                      // The parser gives keys only within an object.
    path_.resize(starts_.back());
    path_ += '/';
    path_.append(value, 0, kLongestKeyBytes);
    return seen();
  }
  bool start_object(std::size_t /*size*/) override { return enter(); }
  bool start_array(std::size_t /*size*/) override { return enter(); }
  bool end_object() override {
    end_array();
    visit_({path_, JsonValue::Kind::object_end, 0, {}});
    return true;
  }
  bool end_array() override {
    path_.resize(starts_.back());
    starts_.pop_back();
    return seen();
  }
  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    error_ = Problem(ProblemCode::json_invalid, {name_, position});
    return false;
  }

 protected:
  int_type underflow() override {
    if (offset_ - last_value_ > kLongestTokenBytes)
      throw Problem(ProblemCode::json_value_too_long, {name_, kLongestTokenBytes >> 20});
    const std::size_t filled = bytes_.read(offset_, std::as_writable_bytes(std::span(buffer_)));
    const std::size_t count = non_numbers_.blank(std::span(buffer_).first(filled), filled < buffer_.size());
    offset_ += static_cast<std::int64_t>(count);
    setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
    return count == 0 ? traits_type::eof() : traits_type::to_int_type(buffer_[0]);
  }

 private:
  bool seen() {
    last_value_ = offset_;
    return true;
  }
  bool number(double value) {
    constexpr double kLargestWhole = 0x1p63;
    visit_({path_,
            JsonValue::Kind::number,
            value,
            {},
            static_cast<std::uint64_t>(std::clamp(value, 0.0, kLargestWhole))});
    return seen();
  }
  bool enter() {
    if (starts_.size() == kDeepestNesting)
      throw Problem(ProblemCode::json_too_deep, {name_, kDeepestNesting});
    starts_.push_back(path_.size());
    return seen();
  }

  ByteSource& bytes_;
  const std::string& name_;
  const std::function<void(const JsonValue&)>& visit_;
  std::array<char, 1 << 15> buffer_{};
  NonNumbers non_numbers_;
  std::int64_t offset_ = 0;
  std::int64_t last_value_ = 0;  ///< `offset_` when the parser last gave anything.
  std::string path_;
  std::vector<std::size_t> starts_;  ///< The length of `path_` at each object and array that is open.
  std::optional<Problem> error_;
};

}  // namespace

std::optional<Problem> scan_json(ByteSource& bytes, const std::string& name,
                                 const std::function<void(const JsonValue&)>& visit) {
  Scanner scanner(bytes, name, visit);
  if (bytes.size().value_or(0) > kLargestMetadataBytes)
    throw Problem(ProblemCode::json_too_large, {name, kLargestMetadataBytes >> 30});
  std::istream stream(&scanner);
  nlohmann::json::sax_parse(stream, static_cast<nlohmann::json::json_sax_t*>(&scanner));
  return scanner.error();
}

}  // namespace line21::dsp
