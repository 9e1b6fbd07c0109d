// A tar archive is blocks of 512 bytes. Each member is a header block, and then its contents, padded to whole
// blocks. Of a header these are read:
//
//   at 0     name (100 bytes)   ended by a zero if shorter; empty at the archive's end
//   at 124   size (12)          in octal; or past 8 GiB, 0x80 and then base 256
//   at 156   type (1)           '0' or zero: a file. 'L' (GNU) and 'x' (pax) hold what the next header cannot

#include "dsp/io/archive.h"

#include <cstdlib>

#include "dsp/io/extents.h"

namespace line21::dsp {
namespace {

/// The size of a member's contents. A pax record's `long_size`, if any, overrules `header`.
std::int64_t tar_member_bytes(const std::string& header, const std::string& long_size) {
  constexpr std::size_t kSizeAt = 124;
  constexpr std::size_t kSizeBytes = 12;
  constexpr std::size_t kUsedBytes = 6;  // 256 TiB, so that sums of sizes stay within 64 bits.
  constexpr std::uint64_t kSizeMask = (std::uint64_t{1} << 8 * kUsedBytes) - 1;
  const std::string digits = header.substr(kSizeAt, kSizeBytes);
  std::uint64_t size = long_size.empty() ? std::strtoull(digits.c_str(), nullptr, 8)
                                         : std::strtoull(long_size.c_str(), nullptr, 10);
  if (digits[0] == '\x80' && long_size.empty()) {
    for (const char digit : digits.substr(kSizeBytes - kUsedBytes))
      size = size << 8U | static_cast<unsigned char>(digit);
  }
  return static_cast<std::int64_t>(size & kSizeMask);
}

/// The value of a pax record: "LENGTH key=value\n".
std::string pax_value(const std::string& records, const std::string& key) {
  const std::size_t at = records.find(' ' + key + '=');
  if (at == std::string::npos) return "";
  const std::size_t begin = at + key.size() + 2;
  return records.substr(begin, records.find('\n', begin) - begin);
}

}  // namespace

std::vector<ArchiveMember> archive_members(const std::shared_ptr<ByteSource>& archive,
                                           std::string_view suffix) {
  constexpr std::int64_t kBlock = 512;
  constexpr std::size_t kNameBytes = 100;
  constexpr std::size_t kTypeAt = 156;
  // Far more than a recording's archive has. They bound the work on a damaged one.
  constexpr std::int64_t kLongestRecordBytes = 1 << 16;
  constexpr int kMostMembers = 4096;
  std::vector<ArchiveMember> found;
  std::int64_t at = 0;
  std::string long_name;  // From the member before, if it was of type 'L' or 'x'.
  std::string long_size;
  for (int member = 0; member < kMostMembers; ++member) {
    const std::string header = archive->text(at, kBlock);
    if (std::ssize(header) < kBlock || header[0] == '\0') break;
    const std::int64_t bytes = tar_member_bytes(header, long_size);
    std::string name = long_name.empty() ? header.substr(0, kNameBytes) : long_name;
    name.resize(std::min(name.find('\0'), name.size()));
    const char type = header[kTypeAt];
    const bool is_file = type == '0' || type == '\0';
    // macOS stores a file's attributes as a member "._NAME".
    const bool resource_fork = name.starts_with("._") || name.find("/._") != std::string::npos;
    if (is_file && name.ends_with(suffix) && !resource_fork)
      found.push_back(
          {name, std::make_shared<Extents>(archive, std::vector<Extents::Extent>{{0, at + kBlock, bytes}})});

    const std::string record =
        type == 'L' || type == 'x'
            ? archive->text(at + kBlock, static_cast<std::size_t>(std::min(bytes, kLongestRecordBytes)))
            : "";
    long_name = type == 'L' ? record : pax_value(record, "path");
    long_size = type == 'x' ? pax_value(record, "size") : "";
    at += kBlock + (bytes + kBlock - 1) / kBlock * kBlock;
  }
  return found;
}

}  // namespace line21::dsp
