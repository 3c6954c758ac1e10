#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/io/read.hpp"
#include "core/io/row_source.hpp"
#include "core/io/text/bytes.hpp"

/// What is read through GDAL, which is loaded only when such a file is met. All throw InputError.
namespace gpscan {

/// A sheet of a workbook, or a layer of a vector file; null if the bytes are neither. The parts of
/// a shapefile are looked for beside `path`.
std::unique_ptr<RowSource> open_gdal_rows(const std::filesystem::path& path, const Bytes& bytes,
                                          const ReadOptions& options);

/// `read_input` for a GeoTIFF; nothing if the bytes are no TIFF.
std::optional<Input> read_raster(const Bytes& bytes, const ReadOptions& options);

/// From x (east) and y (north) in a system such as "EPSG:2263" to degrees; NaN where there are
/// none. For one thread at a time.
std::function<GlobePoint(double x, double y)> degrees_from(const std::string& crs);

}  // namespace gpscan
