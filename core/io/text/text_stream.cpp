#include "core/io/text/text_stream.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <uchardet.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <set>
#include <utility>

#include "core/io/text/strings.hpp"
#include "core/stop.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using namespace std::string_view_literals;
using Signature = std::pair<std::string_view, std::string_view>;

constexpr const char* kWestern = "windows-1252";

constexpr auto kByteOrderMarks = std::to_array<Signature>({{"\xef\xbb\xbf", "UTF-8"},
                                                           {"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                           {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                           {"\xff\xfe", "UTF-16LE"},
                                                           {"\xfe\xff", "UTF-16BE"}});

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

/// Windows and the web write a wider code page than the standard that they name. Keys are names
/// without their punctuation.
constexpr auto kWiderCodePages = std::to_array<Signature>({
    {"shiftjis", "CP932"},
    {"sjis", "CP932"},
    {"eucjp", "EUC-JP-MS"},
    {"euckr", "CP949"},
    {"ksc56011987", "CP949"},
    {"gb2312", "GB18030"},
    {"gbk", "GB18030"},
    {"big5", "CP950"},
    {"tis620", "CP874"},
    {"iso885911", "CP874"},
    {"windows874", "CP874"},
    // Names that Python and spreadsheets use, and iconv does not.
    {"utf8sig", "UTF-8"},
    {"utf8bom", "UTF-8"},
    {"latin1", "ISO-8859-1"},
    {"macroman", "MACINTOSH"},
    {"ansi", kWestern},
});

std::string iconv_name(const std::string& encoding) {
  const std::string key = name_key(encoding);
  for (const auto& [narrow, wide] : kWiderCodePages) {
    if (key == narrow) return std::string(wide);
  }
  return encoding;
}

bool is_ascii(std::string_view text) {
  unsigned char all = 0;
  for (const char c : text) all |= static_cast<unsigned char>(c);
  return all < 0x80;
}

/// The length of the character at the front of `text`, or 0 if it is not UTF-8 (RFC 3629).
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return 0;
  const unsigned low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
  const unsigned high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
  if (byte(1) < low || byte(1) > high) return 0;
  for (std::size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
  }
  return length;
}

bool is_utf8(std::string_view text) {
  if (is_ascii(text)) return true;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

/// The size of `text` without a character that the end of a block may have cut.
std::size_t whole_characters(std::string_view text) {
  for (std::size_t back = 1; back <= std::min<std::size_t>(3, text.size()); ++back) {
    if ((text[text.size() - back] & 0xc0) == 0xc0) return text.size() - back;
  }
  return text.size();
}

void append_western(char byte, std::string& target) {
  // From A0 on, windows-1252 agrees with Unicode.
  constexpr std::u16string_view kFrom80 =
      u"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
  unsigned code = static_cast<unsigned char>(byte);
  if (code < 0xa0) code = kFrom80[code - 0x80];
  if (code >= 0x800) target += static_cast<char>(0xe0 | code >> 12);
  target += static_cast<char>(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
  target += static_cast<char>(0x80 | (code & 0x3f));
}

/// UTF-16 without a mark shows in the zero half of its digits and separators.
std::string unmarked_utf16(std::string_view start) {
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  if (std::max(zeros[0], zeros[1]) <= start.size() / 4 + std::min(zeros[0], zeros[1])) return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/// The distinct fields that are not UTF-8: the first so many in sorted order, whatever the rows'.
std::set<std::string> foreign_words(const Bytes& bytes) {
  constexpr std::size_t kWords = 2000;
  constexpr std::size_t kLongest = 200;
  std::set<std::string> words;
  std::string word;
  const auto end_word = [&] {
    if (!is_utf8(word)) words.insert(word);
    if (words.size() > kWords) words.erase(std::prev(words.end()));
    word.clear();
  };
  ByteStream stream(bytes);
  for (std::string block; stream.append_to(block); block.clear()) {
    for (const char c : block) {
      if (c == ',' || c == ';' || c == '"' || c == '\t' || c == '\r' || c == '\n') {
        end_word();
      } else if (word.size() < kLongest) {
        word += c;
      }
    }
  }
  end_word();
  return words;
}

/// uchardet tells scripts apart well, but Latin code pages only from much text. So a few words with
/// lone accented letters are taken for the commonest code page.
std::string guess_code_page(const Bytes& bytes) {
  constexpr std::size_t kEnoughWords = 50;
  const std::set<std::string> words = foreign_words(bytes);
  std::string sample;
  for (const std::string& word : words) sample += word + ' ';
  const auto high =
      std::count_if(sample.begin(), sample.end(), [](char c) { return (c & 0x80) != 0; });
  const bool latin = high < 8 || high < std::count_if(sample.begin(), sample.end(), is_letter);
  if (latin && words.size() < kEnoughWords) return kWestern;
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  std::string name = lower_case(uchardet_get_charset(detector.get()));
  if (latin) return is_one_of(name, {"windows-1250", "iso-8859-2"}) ? name : kWestern;
  return name.empty() || name.starts_with("utf") ? kWestern : name;
}

}  // namespace

std::string as_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length == 0) append_western(text.front(), valid);
    valid += text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return valid;
}

void TextStream::CloseConverter::operator()(void* converter) const {
  iconv_close(converter);
}

TextStream::TextStream(const Bytes& bytes, const std::string& encoding)
    : bytes_(&bytes), stream_(bytes) {
  stream_.append_to(pending_);
  for (const auto& [signature, what] : kOtherFormats) {
    if (pending_.starts_with(signature))
      throw InputError(fmt::format("{} is {}", bytes.name(), what));
  }
  std::string name = encoding.empty() ? unmarked_utf16(pending_) : encoding;
  for (const auto& [mark, marked] : kByteOrderMarks) {
    if (!pending_.starts_with(mark)) continue;
    pending_.erase(0, mark.size());
    name = marked == "UTF-8" ? "" : marked;
    break;
  }
  if (!name.empty() && !open_converter(name)) {
    throw InputError(
        fmt::format("‹encoding› {} is unknown; `iconv -l` lists the names", in_quotes(name)));
  }
}

bool TextStream::open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", iconv_name(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  converter_.reset(converter);
  encoding_ = encoding;
  return true;
}

bool TextStream::append_to(std::string& target) {
  StopScope::check();
  const std::size_t start = target.size();
  for (bool last = false; !last && target.size() == start;) {
    last = !stream_.append_to(pending_);
    converter_ ? convert(target, last) : pass_utf8(target, last);
  }
  if (target.find('\0', start) != std::string::npos) {
    throw InputError(fmt::format(
        "{} holds zero bytes, so it is corrupt or not a table; the formats read are delimited "
        "text, workbooks, GeoJSON, shapefiles, GeoPackage, GeoTIFF, HDF5, NetCDF and SaTScan's",
        bytes_->name()));
  }
  return target.size() > start;
}

void TextStream::convert(std::string& target, bool last) {
  constexpr std::size_t kMostGrowth = 12;
  const std::size_t start = target.size();
  std::size_t unread = pending_.size();
  std::size_t room = kMostGrowth * (unread + 1);
  target.resize(start + room);
  char* from = pending_.data();
  char* to = target.data() + start;
  const bool failed =
      iconv(converter_.get(), &from, &unread, &to, &room) == static_cast<std::size_t>(-1);
  if (failed && (errno != EINVAL || last)) {
    throw InputError(fmt::format("{} is not valid {}: it is damaged, or needs another ‹encoding›",
                                 bytes_->name(), encoding_));
  }
  // Hebrew and Vietnamese converters hold a letter back, in case an accent follows.
  if (last) iconv(converter_.get(), nullptr, nullptr, &to, &room);
  target.resize(target.size() - room);
  pending_.erase(0, pending_.size() - unread);
}

void TextStream::pass_utf8(std::string& target, bool last) {
  const std::string_view text(pending_.data(), last ? pending_.size() : whole_characters(pending_));
  const bool valid = is_utf8(text);
  if (!valid && guess_.empty()) {
    guess_ = guess_code_page(*bytes_);
    if (guess_ != kWestern && open_converter(guess_)) return convert(target, last);
    guess_ = kWestern;
  }
  valid ? target.append(text) : target.append(as_utf8(text));
  pending_.erase(0, text.size());
}

}  // namespace gpscan
