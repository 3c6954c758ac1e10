#include "core/io/read.hpp"

#include <utility>

#include "core/io/arrays/array_file.hpp"
#include "core/io/arrays/read_arrays.hpp"
#include "core/io/gdal/gdal.hpp"
#include "core/io/lists.hpp"
#include "core/io/packed/packed_rows.hpp"
#include "core/io/satscan/read_satscan.hpp"
#include "core/io/selection.hpp"
#include "core/io/table/read_table.hpp"

namespace gpscan {
namespace {

Input read_any(const std::filesystem::path& path, const ReadOptions& options) {
  Bytes bytes = Bytes::open(path);
  if (path != "-" && is_regular_file(path) && ArrayFile::recognizes(bytes))
    return read_arrays(file_of_arrays(bytes), options);
  if (auto input = read_satscan_files(path, bytes, options)) return std::move(*input);
  if (auto raster = read_raster(bytes, options)) return std::move(*raster);
  if (const auto rows = open_packed_rows(path, bytes, options)) return read_table(*rows, options);
  Input input = read_table(bytes, options);
  for (const auto& [flag, name] :
       {std::pair("‹sheet›", options.sheet), std::pair("‹layer›", options.layer)}) {
    if (name.empty() || !options.places.empty()) continue;  // It may be meant for that file.
    input.report.warnings.push_back(std::string(flag) + " has no effect on a table of plain text.");
  }
  return input;
}

}  // namespace

Input read_input(const std::filesystem::path& path, const ReadOptions& options) {
  check_aggregate(options);
  Input input = read_any(path, options);
  drop_repeats(input.report.warnings);
  return input;
}

PointTable read_points(const std::filesystem::path& path, const ReadOptions& options,
                       const Input& input) {
  return read_point_table(Bytes::open(path), options, input);
}

}  // namespace gpscan
