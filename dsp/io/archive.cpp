#include "dsp/io/archive.h"

#include <cstdlib>

#include "dsp/io/extents.h"

namespace line21::dsp {
namespace {

/// The value of a pax record: "LENGTH key=value\n".
std::string pax_value(const std::string& records, const std::string& key) {
  const std::size_t at = records.find(' ' + key + '=');
  if (at == std::string::npos) return "";
  const std::size_t begin = at + key.size() + 2;
  return records.substr(begin, records.find('\n', begin) - begin);
}

}  // namespace

std::shared_ptr<ByteSource> archive_member(const std::shared_ptr<ByteSource>& archive,
                                           std::string_view suffix) {
  constexpr std::int64_t kBlock = 512;
  constexpr std::int64_t kLongestRecord = 1 << 16;
  std::int64_t at = 0;
  std::string long_name;  // GNU tar and pax put what a header cannot hold in a member before it.
  std::string long_size;
  for (int member = 0; member < 4096; ++member) {
    const std::string header = archive->text(at, kBlock);
    if (std::ssize(header) < kBlock || header[0] == '\0') break;
    std::uint64_t size = long_size.empty() ? std::strtoull(header.substr(124, 12).c_str(), nullptr, 8)
                                           : std::strtoull(long_size.c_str(), nullptr, 10);
    if (header[124] == '\x80' && long_size.empty()) {  // Past 8 GiB the size is in base 256.
      for (const char digit : header.substr(130, 6)) size = size << 8U | static_cast<unsigned char>(digit);
    }
    const auto bytes = static_cast<std::int64_t>(size & 0xFFFFFFFFFFFFU);
    std::string name = long_name.empty() ? header.substr(0, 100) : long_name;
    name.resize(std::min(name.find('\0'), name.size()));
    const char type = header[156];
    const bool resource_fork = name.starts_with("._") || name.find("/._") != std::string::npos;
    if ((type == '0' || type == '\0') && name.ends_with(suffix) && !resource_fork)
      return std::make_shared<Extents>(archive, std::vector<Extents::Extent>{{0, at + kBlock, bytes}});

    const std::string record =
        type == 'L' || type == 'x'
            ? archive->text(at + kBlock, static_cast<std::size_t>(std::min(bytes, kLongestRecord)))
            : "";
    long_name = type == 'L' ? record : pax_value(record, "path");
    long_size = type == 'x' ? pax_value(record, "size") : "";
    at += kBlock + (bytes + kBlock - 1) / kBlock * kBlock;
  }
  return nullptr;
}

}  // namespace line21::dsp
