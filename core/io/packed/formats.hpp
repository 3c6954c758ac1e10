#pragma once

#include <filesystem>
#include <string_view>

#include "core/io/text/bytes.hpp"

namespace gpscan {

/// A kind of file that is neither text nor arrays. None of them can point at another file.
struct FileFormat {
  std::string_view noun;    ///< For messages.
  std::string_view driver;  ///< The only one of GDAL's that is allowed to try.
  std::string_view ending;  ///< Of the name under which GDAL is given the bytes.

  bool operator==(const FileFormat&) const = default;
};

inline constexpr FileFormat kXls = {"an old or encrypted workbook", "XLS", ".xls"};
inline constexpr FileFormat kGeoJson = {"GeoJSON", "GeoJSON", ".geojson"};
inline constexpr FileFormat kGeoJsonLines = {"GeoJSON", "GeoJSON", ".json"};
inline constexpr FileFormat kTopoJson = {"TopoJSON", "TopoJSON", ".json"};
inline constexpr FileFormat kEsriJson = {"Esri's JSON", "ESRIJSON", ".json"};
inline constexpr FileFormat kShapefile = {"a shapefile", "ESRI Shapefile", ".shp"};
inline constexpr FileFormat kDbase = {"a dBase table", "ESRI Shapefile", ".dbf"};
inline constexpr FileFormat kGeoPackage = {"a GeoPackage", "GPKG", ".gpkg"};
inline constexpr FileFormat kFlatGeobuf = {"FlatGeobuf", "FlatGeobuf", ".fgb"};
inline constexpr FileFormat kGeoTiff = {"a GeoTIFF", "GTiff", ".tif"};
inline constexpr FileFormat kZip = {"a workbook or a zip archive", "", ".zip"};

/// By the first bytes, which may be in gzip; null for any other file. A dBase table has no sure
/// signature, and is known by `path` too.
const FileFormat* format_of(const Bytes& bytes, const std::filesystem::path& path);

}  // namespace gpscan
