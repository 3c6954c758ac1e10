#include "core/io/gdal/dataset.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cctype>

#include "core/io/gdal/workbook_part.hpp"
#include "core/io/text/byte_stream.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

using GdalFile = std::unique_ptr<void, int (*)(void*)>;

constexpr std::size_t kMaxZipMembers = 10'000;
constexpr std::size_t kUnpackBlock = std::size_t{1} << 16;

/// A shapefile's index and table, which it needs, then its system and its code page.
constexpr std::array kShapefileParts = {".shx", ".dbf", ".prj", ".cpg"};

[[noreturn]] void refuse_lone_shapes(const char* ending) {
  throw InputError(
      fmt::format("is one part of a shapefile, and its {} is missing; keep the .shp, .shx, .dbf "
                  "and .prj together",
                  ending));
}

bool is_needed_part(std::string_view ending) {
  return is_one_of(ending, {".shx", ".dbf"});
}

std::string lower_ending(const std::filesystem::path& name) {
  return lower_case(name.extension().string());
}

/// The files of an archive, but for the copies of their attributes that macOS adds.
std::vector<std::string> zip_members(const std::string& root) {
  const std::unique_ptr<char*, void (*)(char**)> list(gdal().VSIReadDirRecursive(root.c_str()),
                                                      gdal().CSLDestroy);
  std::vector<std::string> names;
  for (char** entry = list.get(); entry != nullptr && *entry != nullptr; ++entry) {
    const std::string_view name = *entry;
    if (!name.ends_with('/') && !name.starts_with("__MACOSX/")) names.emplace_back(name);
  }
  return names;
}

/// GDAL takes time in the square of an archive's members to list them, so they are counted first,
/// by the signature that each has in the archive's directory.
void require_few_members(const Bytes& archive) {
  const MappedBytes mapping(archive);
  const std::string_view all(mapping.range().data(), mapping.range().size());
  std::size_t members = 0;
  for (std::size_t at = 0; (at = all.find("PK\1\2", at)) != std::string_view::npos; ++at) {
    if (++members > kMaxZipMembers) {
      throw InputError(fmt::format("holds more than the limit of {} files; unpack the one to read",
                                   kMaxZipMembers));
    }
  }
}

/// Until a program closes a GeoPackage, its latest changes are in a file beside it.
void require_closed(const std::filesystem::path& path) {
  std::error_code absent;
  if (file_size(std::filesystem::path(path) += "-wal", absent) > 0 && !absent) {
    throw InputError(
        "is open for writing, and its latest changes are still in the -wal file beside it; close "
        "it in the program that has it open");
  }
}

}  // namespace

double unpacking_limit(std::uint64_t packed) {
  constexpr double kAlwaysAllowed = 50e6;
  constexpr double kMostRatio = 200;
  return std::clamp(kMostRatio * static_cast<double>(packed), kAlwaysAllowed, kMaxUnpackedBytes);
}

GdalDataset::Shown::Shown(std::string name, const Bytes& bytes)
    : name_(std::move(name)), mapping_(bytes) {
  const std::span<char> range = mapping_.range();
  if (void* file = gdal().VSIFileFromMemBuffer(name_.c_str(), range.data(), range.size(), 0))
    gdal().VSIFCloseL(file);
}

GdalDataset::Shown::~Shown() {
  gdal().VSIUnlink(name_.c_str());
}

GdalDataset::GdalDataset(const GdalFormat& format, const Bytes& bytes,
                         const std::filesystem::path& path, const std::string& layer,
                         const std::string& encoding)
    : format_(&format), limit_(unpacking_limit(bytes.size())), handle_(nullptr, gdal().GDALClose) {
  static std::atomic<std::uint64_t> opened = 0;
  stem_ = fmt::format("/vsimem/gpscan-{}/input", opened++);
  Bytes inflated(bytes.name());
  const bool gzip = bytes.holds("\x1f\x8b");
  if (gzip) {
    ByteStream stream(bytes);
    for (std::string block; stream.append_to(block); block.clear()) {
      count_unpacked(block.size());
      inflated.append(block);
    }
  }
  const Bytes& plain = gzip ? inflated : bytes;
  if (&format == &kZip) {
    open(show_archive(plain, layer), encoding);
  } else if (&format == &kXls) {  // This one driver cannot read from memory.
    if (gzip || lower_ending(path) != ".xls" || absolute(path).string().starts_with("/vsi"))
      throw InputError(
          "is an old or encrypted workbook, which is read only from a file named .xls; save it as "
          ".xlsx or CSV");
    open(absolute(path), encoding);
  } else {
    if (&format == &kGeoPackage) require_closed(path);
    if (&format == &kShapefile || &format == &kDbase) show_parts_beside(path);
    open(show(plain, format.ending), encoding);
  }
}

std::string GdalDataset::show(const Bytes& bytes, const std::string& ending) {
  shown_.emplace_back(stem_ + ending, bytes);
  return stem_ + ending;
}

void GdalDataset::show_parts_beside(const std::filesystem::path& path) {
  if (format_ == &kShapefile && lower_ending(path) == ".shx")
    throw InputError("is the index of a shapefile; name its .shp");
  for (const char* ending : kShapefileParts) {
    if (format_ == &kDbase && ending != std::string_view(".cpg")) continue;
    std::string upper = ending;
    for (char& c : upper) c = static_cast<char>(std::toupper(c));
    std::error_code absent;
    std::filesystem::path part = path;
    if (is_regular_file(part.replace_extension(ending), absent) ||
        is_regular_file(part.replace_extension(upper), absent)) {
      show(Bytes::open(part), ending);
    } else if (is_needed_part(ending)) {
      refuse_lone_shapes(ending);
    }
  }
}

void GdalDataset::count_unpacked(std::size_t bytes) {
  unpacked_ += static_cast<double>(bytes);
  if (unpacked_ <= limit_) return;
  throw InputError(fmt::format(
      "unpacks to more than {:.0f} MB, the limit for a file of its size; unpack it first, or save "
      "the table as CSV",
      limit_ / 1e6));
}

/// The sizes that an archive states may be false, so the bytes are also counted as they come. The
/// last block is empty.
void GdalDataset::unpack(const std::string& name,
                         const std::function<void(std::string_view)>& take) {
  struct stat64 stated {};
  if (gdal().VSIStatL(name.c_str(), &stated) == 0 && static_cast<double>(stated.st_size) > limit_)
    count_unpacked(stated.st_size);
  const GdalFile file(gdal().VSIFOpenL(name.c_str(), "rb"), gdal().VSIFCloseL);
  session.check(file != nullptr);
  std::string block(kUnpackBlock, '\0');
  while (!block.empty()) {
    block.resize(gdal().VSIFReadL(block.data(), 1, block.size(), file.get()));
    count_unpacked(block.size());
    take(block);
  }
  session.check();
}

Bytes GdalDataset::unpacked(const std::string& name) {
  Bytes bytes(name);
  unpack(name, [&](std::string_view block) { bytes.append(block); });
  return bytes;
}

/// GDAL reads a workbook only from an archive, so the parts are packed again.
std::string GdalDataset::show_respelled(const std::string& root,
                                        const std::vector<std::string>& names) {
  std::string copy = show(Bytes(""), "-respelled.xlsx");
  gdal().VSIUnlink(copy.c_str());  // Only its name is wanted, and that it goes at the end.
  unpacked_ = 0;
  for (const std::string& name : names) {
    const bool respell = WorkbookPart::matters(name);
    if (!respell && !is_one_of(name, {"[Content_Types].xml", "xl/_rels/workbook.xml.rels"}))
      continue;
    const GdalFile file(gdal().VSIFOpenL(fmt::format("/vsizip/{}/{}", copy, name).c_str(), "wb"),
                        gdal().VSIFCloseL);
    session.check(file != nullptr);
    WorkbookPart part;
    unpack(root + name, [&](std::string_view block) {
      const std::string xml = respell ? part.respelled(block) : std::string(block);
      session.check(gdal().VSIFWriteL(xml.data(), 1, xml.size(), file.get()) == xml.size());
    });
  }
  return copy;
}

std::string GdalDataset::show_archive(const Bytes& archive, const std::string& layer) {
  require_few_members(archive);
  const std::string root = fmt::format("/vsizip/{{{}}}/", show(archive, kZip.ending));
  const std::vector<std::string> names = zip_members(root.substr(0, root.size() - 1));
  session.check(!names.empty());
  const auto has = [&](const char* name) { return std::ranges::count(names, name) > 0; };
  if (has("xl/workbook.bin")) throw InputError("is a binary workbook; save it as .xlsx or CSV");
  if (!has("xl/workbook.xml") && !has("content.xml")) return show_member(root, names, layer);

  format_ = has("content.xml") ? &kOds : &kXlsx;
  bool respelled = false;
  for (const std::string& name : names) {
    WorkbookPart part;
    unpack(root + name, [&](std::string_view block) {
      if (WorkbookPart::matters(name)) part.respelled(block);
    });
    respelled = respelled || part.changed();
    if (name == "xl/workbook.xml") dates_from_1904_ = part.dates_from_1904();
  }
  return respelled ? show_respelled(root, names) : show(archive, format_->ending);
}

std::string GdalDataset::show_member(const std::string& root, const std::vector<std::string>& names,
                                     const std::string& layer) {
  std::vector<std::string> sets;
  std::vector<std::string> stems;
  for (const std::string& name : names) {
    if (!is_one_of(lower_ending(name), {".shp", ".geojson", ".gpkg", ".fgb"})) continue;
    sets.push_back(name);
    stems.push_back(std::filesystem::path(name).stem());
  }
  if (sets.empty()) {
    throw InputError(fmt::format(
        "is a zip archive with no shapefile, GeoJSON or GeoPackage in it; unpack the file to read, "
        "or convert it with ogr2ogr. It holds {}",
        quoted_list(names)));
  }
  const std::vector<int> chosen = sets.size() == 1 ? std::vector{0} : matching(stems, layer);
  if (chosen.size() != 1)
    throw InputError(fmt::format("holds {}; choose one with ‹layer›", quoted_list(stems)));
  const std::filesystem::path name = sets[chosen.front()];
  member_ = stems[chosen.front()];
  const Bytes bytes = unpacked(root + name.string());
  format_ = gdal_format_of(bytes, name);
  session.check(format_ != nullptr && format_->kind == GdalFormat::Kind::vector &&
                !bytes.holds("\x1f\x8b"));
  for (const char* ending : kShapefileParts) {
    if (format_ != &kShapefile) break;
    const std::string wanted = std::filesystem::path(name).replace_extension(ending);
    const auto part = std::ranges::find_if(
        names, [&](const std::string& other) { return same_letters(other, wanted); });
    if (part != names.end()) show(unpacked(root + *part), ending);
    if (part == names.end() && is_needed_part(ending)) refuse_lone_shapes(ending);
  }
  return show(bytes, format_->ending);
}

void GdalDataset::open(const std::string& name, const std::string& encoding) {
  constexpr unsigned kRaster = 0x02;  // GDAL_OF_RASTER and its like; reading is the default.
  constexpr unsigned kVector = 0x04;
  constexpr unsigned kSayWhy = 0x40;
  if (gdal().GDALGetDriverByName(format_->driver) == nullptr) {
    throw InputError(fmt::format("is {}, but the GDAL installed lacks the driver {}", format_->noun,
                                 format_->driver));
  }
  std::string option;
  if (format_ == &kGeoPackage) option = "IMMUTABLE=YES";
  if (format_ == &kEsriJson) option = "FEATURE_SERVER_PAGING=NO";
  if ((format_ == &kShapefile || format_ == &kDbase) && !encoding.empty())
    option = "ENCODING=" + encoding;
  const std::array<const char*, 2> drivers = {format_->driver, nullptr};
  const std::array<const char*, 2> options = {option.empty() ? nullptr : option.c_str(), nullptr};
  const unsigned kind = format_->kind == GdalFormat::Kind::raster ? kRaster : kVector;
  handle_.reset(
      gdal().GDALOpenEx(name.c_str(), kind | kSayWhy, drivers.data(), options.data(), nullptr));
  session.check(handle_ != nullptr);
}

}  // namespace gpscan
