#include "core/io/packed/packed_rows.hpp"

#include <algorithm>
#include <functional>

#include "core/io/gdal/gdal.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/byte_stream.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/usual_names.hpp"
#include "core/io/workbook/workbook.hpp"

namespace gpscan {
namespace {

std::string lower_ending(const std::filesystem::path& name) {
  return lower_case(name.extension().string());
}

/// The file with another ending, in either letter case; or none.
std::filesystem::path part_beside(std::filesystem::path path, std::string ending) {
  std::error_code absent;
  if (is_regular_file(path.replace_extension(ending), absent)) return path;
  for (char& c : ending) c = is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c;
  return is_regular_file(path.replace_extension(ending), absent) ? path : std::filesystem::path();
}

/// Adds those of a shapefile's other parts that open(ending) gives.
void add_parts(GdalFile& file, const std::function<std::optional<Bytes>(const char*)>& open) {
  if (file.format != kShapefile && file.format != kDbase) return;
  for (const char* ending : {".shx", ".dbf", ".prj", ".cpg"}) {
    if (file.format == kDbase && ending != std::string_view(".cpg")) continue;
    if (const std::optional<Bytes> part = open(ending)) {
      file.parts.emplace(ending, *part);
    } else if (is_one_of(ending, {".shx", ".dbf"})) {
      throw refusal(
          "is one part of a shapefile, and its {} is missing; keep the .shp, .shx, .dbf and .prj "
          "together",
          ending);
    }
  }
}

/// GDAL's driver for a feature to a line takes 01/03/24 for a day of 2001, and cannot be told not
/// to.
Bytes as_feature_collection(const Bytes& lines) {
  const MappedBytes mapping(lines);
  const std::string_view text(mapping.range().data(), mapping.range().size());
  Bytes collection(lines.name(), R"({"type": "FeatureCollection", "features": [)");
  const char* separator = "";
  for (const std::string_view feature : split(text, text.starts_with('\x1e') ? '\x1e' : '\n')) {
    if (feature.empty()) continue;
    collection.append(std::exchange(separator, ","));
    collection.append(feature);
  }
  collection.append("]}");
  return collection;
}

/// ArcGIS answers a query with its first rows, and says so only in a member that GDAL passes over.
bool is_first_page(std::span<const char> json) {
  constexpr std::string_view kFlag = R"("exceededTransferLimit")";
  const std::string_view text(json.data(), json.size());
  const std::size_t at =
      std::search(text.begin(), text.end(),
                  std::boyer_moore_horspool_searcher(kFlag.begin(), kFlag.end())) -
      text.begin();
  const std::size_t value = text.find_first_not_of(": \t\r\n", at + kFlag.size());
  return at < text.size() && value < text.size() && text[value] == 't';
}

/// Unpacks a file, and has the library of its format copy out the rows. Failures throw InputError,
/// with a cause that follows the file's name.
class PackedReader {
 public:
  PackedReader(const ReadOptions& options, UnpackingBudget budget, StoredRows& rows)
      : options_(options), budget_(budget), rows_(rows) {}

  void read(const FileFormat& format, const Bytes& stored, const std::filesystem::path& path) {
    const bool gzip = stored.holds("\x1f\x8b");
    Bytes inflated(stored.name());
    ByteStream stream(stored);
    for (std::string block; gzip && stream.append_to(block); block.clear()) {
      budget_.spend(block.size());
      inflated.append(block);
    }
    const Bytes& bytes = gzip ? inflated : stored;
    if (format == kZip) return read_archive(bytes);
    if (format == kXls) {  // This one driver cannot read from memory.
      if (gzip || lower_ending(path) != ".xls" || absolute(path).string().starts_with("/vsi")) {
        throw InputError(
            "is an old or encrypted workbook, which is read only from a file named .xls; save it "
            "as "
            ".xlsx or CSV");
      }
      return read_workbook(
          [&](Sheets& sheets) { gdal_for(kXls).read_xls(absolute(path), sheets); });
    }
    if (format == kShapefile && lower_ending(path) == ".shx")
      throw InputError("is the index of a shapefile; name its .shp");
    if (std::error_code absent; format == kGeoPackage &&
                                file_size(std::filesystem::path(path) += "-wal", absent) > 0 &&
                                !absent) {
      throw InputError(
          "is open for writing, and its latest changes are still in the -wal file beside it; close "
          "it in the program that has it open");
    }
    read_layer(format, bytes, [&](const char* ending) {
      const std::filesystem::path part = part_beside(path, ending);
      return part.empty() ? std::nullopt : std::optional(Bytes::open(part));
    });
  }

 private:
  static const GdalPlugin& gdal_for(const FileFormat& format) {
    return gdal_plugin(fmt::format("is {}", format.noun));
  }

  void read_workbook(const std::function<void(Sheets&)>& read_sheets) {
    Sheets sheets(options_, rows_);
    read_sheets(sheets);
    rows_ = sheets.choose();
  }

  void read_layer(const FileFormat& format, const Bytes& bytes,
                  const std::function<std::optional<Bytes>(const char*)>& open_part) {
    GdalFile file = {format};
    const MappedBytes& main =
        format == kGeoJsonLines
            ? file.parts.emplace(format.ending, as_feature_collection(bytes)).first->second
            : file.parts.emplace(format.ending, bytes).first->second;
    add_parts(file, open_part);
    if (format.ending.ends_with("json") && is_first_page(main.range())) {
      rows_.warnings.emplace_back(
          " has exceededTransferLimit set, so it holds only the first rows of its query. Download "
          "the whole layer.");
    }
    gdal_for(format).read_layer(file, options_, rows_);
  }

  void read_archive(const Bytes& bytes) {
    ZipArchive zip(bytes, budget_);
    if (zip.has("xl/workbook.bin"))
      throw InputError("is a binary workbook; save it as .xlsx or CSV");
    if (zip.has("xl/workbook.xml")) return read_workbook([&](Sheets& all) { read_xlsx(zip, all); });
    if (zip.has("content.xml")) return read_workbook([&](Sheets& all) { read_ods(zip, all); });

    std::vector<std::filesystem::path> sets;
    std::vector<std::string> stems;
    for (const std::string& name : zip.names()) {
      if (is_one_of(lower_ending(name), {".shp", ".geojson", ".gpkg", ".fgb"}))
        stems.push_back(sets.emplace_back(name).stem());
    }
    if (sets.empty()) {
      throw refusal(
          "is a zip archive with no shapefile, GeoJSON or GeoPackage in it; unpack the "
          "file to read, "
          "or convert it with ogr2ogr. It holds {}",
          quoted_list(zip.names()));
    }
    const std::vector<int> chosen =
        sets.size() == 1 ? std::vector{0} : matching(stems, options_.layer);
    if (chosen.size() != 1) throw refusal("holds {}; choose one with ‹layer›", quoted_list(stems));
    rows_.notes.push_back(fmt::format("Reading {} from the archive.", in_quotes(stems[chosen[0]])));
    const auto unpacked = [&](const std::filesystem::path& name) {
      Bytes member(name);
      zip.read(name, [&](std::string_view block) { member.append(block); });
      return member;
    };
    const Bytes member = unpacked(sets[chosen[0]]);
    const FileFormat* format =
        member.holds("\x1f\x8b") ? nullptr : format_of(member, member.name());
    if (format == nullptr || *format == kZip || *format == kXls || *format == kGeoTiff)
      throw refusal("holds {}, which is damaged", in_quotes(member.name()));
    read_layer(*format, member, [&](const char* ending) {
      const std::filesystem::path part =
          std::filesystem::path(member.name()).replace_extension(ending);
      return zip.has(part) ? std::optional(unpacked(part)) : std::nullopt;
    });
  }

  const ReadOptions& options_;
  UnpackingBudget budget_;
  StoredRows& rows_;
};

}  // namespace

std::unique_ptr<RowSource> open_packed_rows(const std::filesystem::path& path, const Bytes& bytes,
                                            const ReadOptions& options) {
  // A row can take more room than it did in the file, as where cells share one long text, and a
  // GeoPackage's view can give rows without end.
  constexpr double kRowBytesPerByte = 4;
  constexpr double kMostRowBytes = 4e9;
  constexpr double kUsualPacking = 20;
  const FileFormat* format = format_of(bytes, path);
  if (format == nullptr || *format == kGeoTiff) return nullptr;
  if (!options.crs.empty()) degrees_from(options.crs);  // Its error is not the file's.

  const std::filesystem::path table =
      *format == kShapefile ? part_beside(path, ".dbf") : std::filesystem::path();
  const std::uint64_t size = bytes.size() + (table.empty() ? 0 : file_size(table));
  const UnpackingBudget budget(size);
  auto rows = std::make_unique<StoredRows>(
      bytes.name(),
      std::clamp(kRowBytesPerByte * static_cast<double>(size), budget.limit(), kMostRowBytes));
  const bool packed = *format == kZip || bytes.holds("\x1f\x8b");
  run_isolated(
      bytes.name(), static_cast<double>(size) * (packed ? kUsualPacking : 1),
      [&] { PackedReader(options, budget, *rows).read(*format, bytes, path); },
      [&](Pipe& pipe) { pipe.pass(*rows); });
  return rows;
}

}  // namespace gpscan
