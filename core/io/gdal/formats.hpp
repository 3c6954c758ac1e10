#pragma once

#include <cstdint>
#include <filesystem>

#include "core/io/text/bytes.hpp"

namespace gpscan {

/// A kind of file that GDAL may read. None of them can point at another file.
struct GdalFormat {
  enum class Kind : std::uint8_t { workbook, vector, raster, zip };

  Kind kind;
  const char* noun;    ///< For messages.
  const char* driver;  ///< The only one that is allowed to try.
  const char* ending;  ///< Of the name under which GDAL is given the bytes.
};

inline constexpr GdalFormat kXlsx = {GdalFormat::Kind::workbook, "a workbook", "XLSX", ".xlsx"};
inline constexpr GdalFormat kOds = {GdalFormat::Kind::workbook, "a workbook", "ODS", ".ods"};
inline constexpr GdalFormat kXls = {GdalFormat::Kind::workbook, "a workbook", "XLS", ".xls"};
inline constexpr GdalFormat kGeoJson = {GdalFormat::Kind::vector, "GeoJSON", "GeoJSON", ".geojson"};
inline constexpr GdalFormat kGeoJsonLines = {GdalFormat::Kind::vector, "GeoJSON", "GeoJSONSeq",
                                             ".geojsonl"};
inline constexpr GdalFormat kTopoJson = {GdalFormat::Kind::vector, "TopoJSON", "TopoJSON", ".json"};
inline constexpr GdalFormat kEsriJson = {GdalFormat::Kind::vector, "Esri's JSON", "ESRIJSON",
                                         ".json"};
inline constexpr GdalFormat kShapefile = {GdalFormat::Kind::vector, "a shapefile", "ESRI Shapefile",
                                          ".shp"};
inline constexpr GdalFormat kDbase = {GdalFormat::Kind::vector, "a dBase table", "ESRI Shapefile",
                                      ".dbf"};
inline constexpr GdalFormat kGeoPackage = {GdalFormat::Kind::vector, "a GeoPackage", "GPKG",
                                           ".gpkg"};
inline constexpr GdalFormat kFlatGeobuf = {GdalFormat::Kind::vector, "FlatGeobuf", "FlatGeobuf",
                                           ".fgb"};
inline constexpr GdalFormat kGeoTiff = {GdalFormat::Kind::raster, "a GeoTIFF", "GTiff", ".tif"};
inline constexpr GdalFormat kZip = {GdalFormat::Kind::zip, "a workbook or a zip archive", "",
                                    ".zip"};

/// By the first bytes, which may be in gzip; null for any other file. A dBase table has no sure
/// signature, and is known by `path` too. GDAL is not loaded.
const GdalFormat* gdal_format_of(const Bytes& bytes, const std::filesystem::path& path);

}  // namespace gpscan
