#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/io/packed/formats.hpp"
#include "core/io/read.hpp"

/// What is read through GDAL. It takes long to load, so it is in a plug-in that is loaded only when
/// such a file is met. All throw InputError.
namespace gpscan {

class ArraySource;
class Sheets;
class StoredRows;

/// GDAL is given a file's bytes, and never its name. So it can take no name for a URL or a command,
/// and finds no other file beside it.
struct GdalFile {
  FileFormat format;
  std::map<std::string, MappedBytes, std::less<>> parts = {};  ///< By their endings.
};

/// From x (east) and y (north) to degrees; NaN where there are none. For one thread at a time.
using DegreesFrom = std::function<GlobePoint(double x, double y)>;

/// What the plug-in exports, as `gpscan_gdal_plugin`. The causes of its errors follow a file's
/// name.
struct GdalPlugin {
  void (*read_layer)(const GdalFile& file, const ReadOptions& options, StoredRows& rows);
  void (*read_xls)(const std::string& path, Sheets& sheets);
  std::unique_ptr<ArraySource> (*open_raster)(const Bytes& bytes, bool stacked);
  DegreesFrom (*degrees_from)(const std::string& crs);
};

/// The error for its absence starts with `need`, such as "a.tif is a GeoTIFF".
const GdalPlugin& gdal_plugin(std::string_view need);

/// `read_input` for a GeoTIFF; nothing if the bytes are no TIFF.
std::optional<Input> read_raster(const Bytes& bytes, const ReadOptions& options);

/// For a system such as "EPSG:2263".
inline DegreesFrom degrees_from(const std::string& crs) {
  return gdal_plugin("‹crs› names a coordinate system").degrees_from(crs);
}

}  // namespace gpscan
