#include "core/io/read.hpp"

#include <fmt/core.h>

#include <optional>
#include <set>

#include "core/io/arrays/array_file.hpp"
#include "core/io/arrays/read_arrays.hpp"
#include "core/io/gdal/gdal.hpp"
#include "core/io/table/read_table.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The ending of a file's name, in lower case, apart from that of gzip.
std::string ending_of(const std::filesystem::path& path) {
  return lower_case((path.extension() == ".gz" ? path.stem() : path).extension().string());
}

/// The file with the same stem and another ending, in either case and perhaps in gzip; or none.
std::filesystem::path companion(std::filesystem::path path,
                                std::initializer_list<const char*> endings) {
  if (path.extension() == ".gz") path.replace_extension();
  for (const char* ending : endings) {
    path.replace_extension(ending);
    std::error_code ignored;
    if (exists(path, ignored)) return path;
    if (exists(std::filesystem::path(path) += ".gz", ignored)) return path += ".gz";
  }
  return {};
}

Input read_satscan_files(const std::filesystem::path& path, const Bytes& cases,
                         const ReadOptions& options) {
  const std::filesystem::path places =
      options.geo_file.empty() ? companion(path, {".geo", ".GEO"}) : options.geo_file.c_str();
  const std::filesystem::path people =
      options.pop_file.empty() ? companion(path, {".pop", ".POP"}) : options.pop_file.c_str();
  if (places.empty()) {
    throw InputError(fmt::format(
        "{} has no .geo file beside it; name SaTScan's coordinates file with ‹geo›", cases.name()));
  }
  std::optional<Bytes> populations;
  if (!people.empty()) populations = Bytes::open(people);
  return read_satscan(cases, Bytes::open(places), populations ? &*populations : nullptr, options);
}

Input read_any(const std::filesystem::path& path, const ReadOptions& options) {
  const Bytes bytes = Bytes::open(path);
  const std::string ending = ending_of(path);
  if (path != "-" && is_regular_file(path) && ArrayFile::recognizes(bytes))
    return read_arrays(bytes, options);
  if (ending == ".cas" || !(options.geo_file + options.pop_file).empty())
    return read_satscan_files(path, bytes, options);
  if (is_one_of(ending, {".geo", ".pop"})) {
    throw InputError(fmt::format(
        "{} is one of SaTScan's files; name the case file (.cas), and this one is read with it",
        bytes.name()));
  }
  if (auto raster = read_raster(bytes, options)) return std::move(*raster);
  if (const auto rows = open_gdal_rows(path, bytes, options)) return read_table(*rows, options);
  return read_table(bytes, options);
}

}  // namespace

Input read_input(const std::filesystem::path& path, const ReadOptions& options) {
  if (!is_one_of(options.aggregate, {"", "sum", "mean"})) {
    throw InputError(
        fmt::format("‹aggregate› is {}; it must be sum or mean", in_quotes(options.aggregate)));
  }
  Input input = read_any(path, options);
  std::set<std::string> seen;
  std::erase_if(input.report.warnings,
                [&](const std::string& warning) { return !seen.insert(warning).second; });
  return input;
}

PointTable read_points(const std::filesystem::path& path, const ReadOptions& options,
                       const Input& input) {
  return read_point_table(Bytes::open(path), options, input);
}

}  // namespace gpscan
