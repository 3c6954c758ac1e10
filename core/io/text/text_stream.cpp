#include "core/io/text/text_stream.hpp"

#include <iconv.h>

#include <array>
#include <utility>

#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"
#include "core/stop.hpp"

namespace gpscan {
namespace {

constexpr std::size_t kLongestCharacter = 8;

using Signature = std::pair<std::string_view, std::string_view>;

constexpr const char* kXml =
    "XML, which can point at other files and is not read; save a table as CSV, or convert KML and "
    "GML with `ogr2ogr out.gpkg FILE`";
constexpr const char* kVirtual =
    "a virtual data set, which points at other files; only the files named are read, so name those";

constexpr auto kOtherFormats = std::to_array<Signature>({
    {"PK\3\4", "a workbook or a zip archive, where text is needed"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook, where text is needed"},
    {"PAR1\x15",
     "a Parquet file, which is read through Python: gpscan.scan(pandas.read_parquet(FILE), ...)"},
    {"ARROW1",
     "an Arrow file, which is read through Python: gpscan.scan(pandas.read_feather(FILE), ...)"},
    {"BZh91AY", "packed by bzip2; unpack it, or pipe it to the input -"},
    {"\xfd\x37zXZ", "packed by xz; unpack it, or pipe it to the input -"},
    {"\x28\xb5\x2f\xfd", "packed by zstd; unpack it, or pipe it to the input -"},
    {"\x89HDF", "HDF5 in a pipe or in gzip; unpack it to a file and name that"},
    {"CDF\1", "NetCDF in a pipe or in gzip; unpack it to a file and name that"},
    {"CDF\2", "NetCDF in a pipe or in gzip; unpack it to a file and name that"},
    {"{\"", "JSON, but not GeoJSON; save the table as CSV"},
    {"[{", "JSON, but not GeoJSON; save the table as CSV"},
    {"<?xml", kXml},
    {"<kml", kXml},
    {"<VRTDataset", kVirtual},
    {"<OGRVRTDataSource", kVirtual},
    {"<!DOCTYPE", "a web page; download the table itself"},
});

std::string encoding_fault(const std::string& encoding) {
  if (!encoding.empty())
    return fmt::format("is not valid {}; it is damaged, or needs another ‹encoding›", encoding);
  return "is not UTF-8; name its encoding, as in ‹encoding=windows-1252› or ‹encoding=utf-16›";
}

}  // namespace

TextStream::TextStream(const Bytes& bytes, std::string encoding)
    : bytes_(&bytes), stream_(bytes), encoding_(std::move(encoding)) {
  stream_.append_to(pending_);
  for (const auto& [signature, what] : kOtherFormats) {
    if (pending_.starts_with(signature)) throw refusal("{} is {}", bytes.name(), what);
  }
  if (encoding_.empty()) return;
  iconv_t converter = iconv_open("UTF-8", encoding_.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw refusal("‹encoding› {} is unknown; `iconv -l` lists the names", in_quotes(encoding_));
  }
  converter_ = {converter, iconv_close};
}

bool TextStream::append_to(std::string& target) {
  StopScope::check();
  const std::size_t start = target.size();
  for (bool last = false; !last && target.size() == start;) {
    last = !stream_.append_to(pending_);
    decode(target, last);
    const std::string_view text = std::string_view(target).substr(start);
    if (text.find('\0') != std::string_view::npos) {
      throw refusal(
          "{} holds zero bytes, so it is corrupt, not a table, or needs ‹encoding=utf-16›; the "
          "formats read are delimited text, workbooks, GeoJSON, shapefiles, GeoPackage, GeoTIFF, "
          "HDF5, NetCDF and SaTScan's",
          bytes_->name());
    }
    if (pending_.size() > (last ? 0 : kLongestCharacter)) {
      throw refusal("{}, line {}: the text {}", bytes_->name(), faulty_line(),
                    encoding_fault(encoding_));
    }
    if (!std::exchange(started_, true) && text.starts_with("\ufeff")) target.erase(start, 3);
  }
  return target.size() > start;
}

/// Lines are counted only now, so that sound text does not pay for it.
std::int64_t TextStream::faulty_line() const {
  TextStream again(*bytes_, encoding_);
  std::array<std::int64_t, 2> ends{};
  std::string text;
  do {
    text.clear();
    again.decode(text, false);
    ends = {ends[0] + std::ranges::count(text, '\n'), ends[1] + std::ranges::count(text, '\r')};
  } while (again.pending_.size() <= kLongestCharacter && again.stream_.append_to(again.pending_));
  return 1 + std::ranges::max(ends);
}

void TextStream::decode(std::string& target, bool last) {
  if (!converter_) {
    const std::size_t valid = utf8_prefix(pending_);
    target.append(pending_, 0, valid);
    pending_.erase(0, valid);
    return;
  }
  constexpr std::size_t kMostGrowth = 12;
  std::size_t unread = pending_.size();
  std::size_t room = kMostGrowth * (unread + 1);
  target.resize(target.size() + room);
  char* from = pending_.data();
  char* to = target.data() + target.size() - room;
  iconv(converter_.get(), &from, &unread, &to, &room);
  // Hebrew and Vietnamese converters hold a letter back, in case an accent follows.
  if (last) iconv(converter_.get(), nullptr, nullptr, &to, &room);
  target.resize(target.size() - room);
  pending_.erase(0, pending_.size() - unread);
}

std::string decoded(std::string_view text, const std::string& encoding) {
  if (utf8_prefix(text) == text.size()) return std::string(text);
  if (encoding.empty()) {
    throw refusal("has the text {}, which {}", in_quotes(as_utf8(text)), encoding_fault(""));
  }
  const Bytes bytes(in_quotes(as_utf8(text)), text);
  std::string all;
  for (TextStream stream(bytes, encoding); stream.append_to(all);) continue;
  return all;
}

}  // namespace gpscan
