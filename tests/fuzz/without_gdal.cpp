// Stands in for GDAL, which has fuzzers of its own, where the readers of tables call it.
#include "core/io/gdal/gdal.hpp"
#include "gpscan/error.hpp"

namespace gpscan {

const GdalPlugin& gdal_plugin(std::string_view /*need*/) {
  static constexpr double kMetresInDegree = 111'000;
  static const GdalPlugin plugin = {
      [](const GdalFile&, const ReadOptions&, StoredRows&) { throw InputError("is a layer"); },
      [](const std::string&, Sheets&) { throw InputError("is a workbook"); }, nullptr,
      [](const std::string& /*crs*/) -> DegreesFrom {
        return [](double x, double y) {
          return GlobePoint{y / kMetresInDegree, x / kMetresInDegree};
        };
      }};
  return plugin;
}

}  // namespace gpscan
