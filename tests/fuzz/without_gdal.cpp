// Stands in for GDAL, which has fuzzers of its own, where the readers of tables call it.
#include "core/io/gdal/gdal.hpp"

namespace gpscan {

std::unique_ptr<RowSource> open_gdal_rows(const std::filesystem::path& /*path*/,
                                          const Bytes& /*bytes*/, const ReadOptions& /*options*/) {
  return nullptr;
}

std::function<GlobePoint(double x, double y)> degrees_from(const std::string& /*crs*/) {
  constexpr double kMetresInDegree = 111'000;
  return [](double x, double y) { return GlobePoint{y / kMetresInDegree, x / kMetresInDegree}; };
}

}  // namespace gpscan
