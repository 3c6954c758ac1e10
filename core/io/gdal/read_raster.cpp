
#include "core/io/arrays/read_arrays.hpp"
#include "core/io/gdal/gdal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

std::optional<Input> read_raster(const Bytes& bytes, const ReadOptions& options) {
  if (format_of(bytes, {}) != &kGeoTiff) return std::nullopt;
  const GdalPlugin& gdal = gdal_plugin(bytes.name() + " is a GeoTIFF");
  const bool stacked = !(options.time + options.stream_axis).empty();
  const ArrayOrigin origin = {bytes.name(), [&] { return gdal.open_raster(bytes, stacked); },
                              static_cast<double>(bytes.size())};
  const ArrayFile file(origin);
  ReadOptions own = options;
  const std::string crs = file.root().text_of("crs");
  if (!crs.empty() && (options.coords.empty() || !options.crs.empty())) own.crs = crs;
  if (file.find("lat") != nullptr) own.crs.clear();
  if (same_letters(own.stream_axis, "band") && file.find("band_name") != nullptr)
    own.stream_axis = "band_name";
  Input input = read_arrays(origin, own);
  for (const std::filesystem::path& beside :
       {std::filesystem::path(bytes.name() + ".aux.xml"),
        std::filesystem::path(bytes.name() + ".msk"),
        std::filesystem::path(bytes.name()).replace_extension(".tfw")}) {
    if (std::error_code absent; !exists(beside, absent)) continue;
    input.report.note(
        "{} is not read. If it has the image's place, nodata or names, `gdal_translate` puts them "
        "into a new GeoTIFF.",
        in_quotes(beside.filename().string()));
  }
  return input;
}

}  // namespace gpscan
