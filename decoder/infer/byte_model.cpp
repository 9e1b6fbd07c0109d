#include "decoder/infer/byte_model.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <string_view>

#include "decoder/codes.h"
#include "decoder/hash.h"

namespace line21::decoder {
namespace {

enum ByteKind : unsigned { kNullByte, kCharacter, kSameCode, kOtherCode };

/// A long silence says no more than one of two seconds.
constexpr int kMostIdlePairs = 63;

/// Each question hashes its contexts from a seed of its own, for they share one table.
enum ContextSeed : std::uint8_t { kKindSeed = 1, kCharacterSeed, kCodeSeed };

unsigned byte_back(const Past& past, unsigned places) { return past.bytes >> 8 * places & 0x7FU; }
std::uint64_t last_bytes(std::uint64_t history, unsigned count) {
  return history & ((std::uint64_t{1} << 8 * count) - 1);
}
bool within_code(const Past& past) { return past.second && begins_code(byte_back(past, 0)); }

/// Whether the byte two back could come again as part of a code's second copy.
bool may_repeat(const Past& past) {
  return past.second ? within_code(past) && byte_back(past, 0) == byte_back(past, 2)
                     : begins_code(byte_back(past, 1));
}

ByteKind kind_of(const Past& past, unsigned byte) {
  if (may_repeat(past) && byte == byte_back(past, 1)) return kSameCode;
  if (within_code(past) || begins_code(byte)) return kOtherCode;
  return byte == 0 ? kNullByte : kCharacter;
}

/// What sort of bytes the last two were.
unsigned situation(const Past& past) {
  const auto sort = [](unsigned byte) { return byte == 0 ? 0U : (begins_code(byte) ? 1U : 2U); };
  return sort(byte_back(past, 0)) + 3 * sort(byte_back(past, 1)) + (past.second ? 9 : 0) +
         (may_repeat(past) ? (past.doubled ? 18 : 36) : 0);
}

// Each context adds to the one before it.

std::array<std::uint64_t, 5> kind_contexts(const Past& past) {
  const std::uint64_t first = mixed(kKindSeed, situation(past));
  const bool in_text = is_printing(byte_back(past, 0)) && !may_repeat(past);
  const std::uint64_t second =
      mixed(first, in_text ? byte_back(past, 0) : last_bytes(past.codes, 2) << 8U | byte_back(past, 0));
  const std::uint64_t third =
      mixed(second, in_text ? last_bytes(past.text, 2) : static_cast<unsigned>(std::bit_width(past.idle)));
  const std::uint64_t fourth =
      mixed(third, in_text ? last_bytes(past.text, 3) : last_bytes(past.codes, 4) << 8U | past.column / 8U);
  return {first, second, third, fourth, mixed(fourth, last_bytes(past.bytes, 5))};
}

std::array<std::uint64_t, 6> character_contexts(const Past& past) {
  std::array<std::uint64_t, 6> contexts = {
      mixed(kCharacterSeed, byte_back(past, 0) == 0 ? 1 : 0)};  // A pause mostly falls between words.
  constexpr std::array kOrders = {1U, 2U, 3U, 4U, 6U};
  for (std::size_t i = 0; i < kOrders.size(); ++i)
    contexts[i + 1] = mixed(contexts[i], last_bytes(past.text, kOrders[i]));
  return contexts;
}

std::array<std::uint64_t, 5> code_contexts(const Past& past) {
  const std::uint64_t first = mixed(kCodeSeed, past.second ? byte_back(past, 0) + 1 : 0);
  const std::uint64_t second = mixed(first, situation(past));
  const std::uint64_t third = mixed(second, last_bytes(past.codes, 2));
  const std::uint64_t fourth = mixed(third, last_bytes(past.codes, 4));
  return {first, second, third, fourth,
          mixed(mixed(fourth, last_bytes(past.codes, 6)), last_bytes(past.text, 3))};
}

// The base distributions, which hold before anything has been learnt. They are rough weights, and the
// stream's own counts soon outweigh them.

float kind_prior(const Past& past, ByteKind kind) {
  using Shares = std::array<float, 4>;  // By `ByteKind`.
  if (within_code(past)) return (may_repeat(past) ? Shares{0, 0, 0.6F, 0.4F} : Shares{0, 0, 0, 1})[kind];
  const bool after_null = byte_back(past, 0) == 0;
  if (past.second) return (after_null ? Shares{0.99F, 0.01F, 0, 1e-4F} : Shares{0.1F, 0.9F, 0, 1e-4F})[kind];
  if (may_repeat(past)) return Shares{0.1F, 0.2F, 0.5F, 0.2F}[kind];
  return (after_null ? Shares{0.7F, 0.15F, 0, 0.15F} : Shares{0.1F, 0.8F, 0, 0.1F})[kind];
}

using ByteShares = std::array<float, 128>;
template <typename Weight>
ByteShares shares(Weight weight) {
  ByteShares out{};
  for (unsigned byte = 0; byte < out.size(); ++byte) out[byte] = weight(byte);
  const float sum = std::accumulate(out.begin(), out.end(), 0.0F);
  for (float& each : out) each /= sum;
  return out;
}

/// Spaces and the commoner letters of the languages that line 21 carries, but mildly.
float character_prior(unsigned byte) {
  static const ByteShares table = shares([](unsigned each) {
    const auto among = [&](std::string_view set) {
      return set.find(static_cast<char>(each)) != std::string_view::npos;
    };
    if (each <= ' ') return each == ' ' ? 60.0F : 0.0F;
    if (among("EAOTINSRHLD")) return 16.0F;
    if (among("eaotinsrhldCUMWFGYPB.,")) return 6.0F;
    return among("cumwfgypbvVkK'?!-") ? 3.0F : 1.0F;
  });
  return table[byte];
}

/// Commands are the commonest codes, and then the others of data channel 1. XDS belongs on field 2.
float first_byte_weight(int field, int byte) {
  if (!begins_code(byte)) return 0.0F;
  if (is_xds_control(byte)) return field == 1 ? 0.02F : 4.0F;
  if (byte == kCommandPrefix || byte == kCommandPrefix + field - 1) return 40.0F;
  return (byte & kSecondChannelBit) == 0 ? 5.0F : 1.0F;
}

/// A checksum can be anything, and an XDS type is mostly below 20.
float second_byte_weight(int first, int byte) {
  if (is_xds_control(first)) return first == kXdsEnd || begins_code(byte) ? 1.0F : 0.02F;
  const Code::Kind kind = parse_code(first, byte).kind;
  return kind == Code::Kind::unassigned ? 0.02F : (kind == Code::Kind::command ? 5.0F : 1.0F);
}

float code_prior(const Past& past, int field, unsigned byte) {
  struct Tables {
    std::array<ByteShares, 2> first;      ///< By field.
    std::array<ByteShares, 0x20> second;  ///< By first byte.
  };
  static const Tables tables = [] {
    Tables all{};
    for (const int each_field : {1, 2})
      all.first[each_field - 1] =
          shares([&](unsigned each) { return first_byte_weight(each_field, static_cast<int>(each)); });
    for (int first = 1; begins_code(first); ++first)
      all.second[first] =
          shares([&](unsigned each) { return second_byte_weight(first, static_cast<int>(each)); });
    return all;
  }();
  if (!past.second) return tables.first[field - 1][byte];
  return within_code(past) ? tables.second[byte_back(past, 0)][byte] : 1.0F / 32;
}

}  // namespace

Past Past::then(unsigned byte) const {
  Past next = *this;
  next.bytes = bytes << 8U | byte;
  next.second = !second;
  if (within_code(*this)) {
    next.doubled = kind_of(*this, byte) == kSameCode && !doubled;
    next.idle = 0;
    if (next.doubled) return next;
    const unsigned first = byte_back(*this, 0);
    next.codes = codes << 16U | first << 8U | byte;
    next.column = 0;
    if (is_xds_control(first)) {  // An XDS packet's name foretells its text.
      next.text = first << 8U | byte;
    } else if ((text & 0xFFU) != ' ') {
      next.text = text << 8U | ' ';
    }
  } else if (is_printing(byte)) {
    next.text = text << 8U | byte;
    next.column = std::min(column + 1, kColumns);
    next.idle = 0;
    next.doubled = false;
  } else if (second && byte_back(*this, 0) == 0) {
    next.idle = std::min(idle + 1, kMostIdlePairs);
    next.doubled = false;
  }
  return next;
}

ByteModel::Guess::Guess(const ByteModel& model, const Past& past)
    : model_(&model), past_(past), kind_(model.counts_.predict(kind_contexts(past))) {}

float ByteModel::Guess::probability(unsigned byte) {
  const Counts& counts = model_->counts_;
  const ByteKind kind = kind_of(past_, byte);
  if (kinds_[kind] == 0) kinds_[kind] = counts.probability(kind_, kind, kind_prior(past_, kind));
  if (kind == kNullByte || kind == kSameCode) return kinds_[kind];
  const bool character = kind == kCharacter;
  std::optional<Counts::Prediction>& value = values_[character ? 0 : 1];
  if (!value)
    value = character ? counts.predict(character_contexts(past_)) : counts.predict(code_contexts(past_));
  return kinds_[kind] *
         counts.probability(*value, byte,
                            character ? character_prior(byte) : code_prior(past_, model_->field_, byte));
}

void ByteModel::learn(const Past& past, unsigned byte) {
  const ByteKind kind = kind_of(past, byte);
  counts_.learn(kind_contexts(past), kind);
  if (kind == kCharacter) counts_.learn(character_contexts(past), byte);
  if (kind == kOtherCode) counts_.learn(code_contexts(past), byte);
}

}  // namespace line21::decoder
