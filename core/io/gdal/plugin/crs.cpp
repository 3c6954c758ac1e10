#include "core/io/gdal/plugin/crs.hpp"

#include <ogr_srs_api.h>

#include <cmath>

#include "core/io/refusal.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// "EPSG:2263" for "epsg: 2263" or "2263"; empty if the text is no code of a known authority.
std::string authority_code(std::string_view text) {
  std::string key = name_key(text);
  if (is_one_of(key, {"wgs84", "crs84", "ogccrs84"})) return "EPSG:4326";
  std::string_view number = key;
  const bool esri = take_prefix(number, "esri");
  if (!esri) take_prefix(number, "epsg");
  if (!is_digits(number)) return "";
  // Esri's own codes have six digits and start with 1; its programs call them EPSG's too.
  const bool of_esri = esri || (number.size() == 6 && number.front() == '1');
  return fmt::format("{}:{}", of_esri ? "ESRI" : "EPSG", number);
}

}  // namespace

GdalHandle read_crs(const std::string& text) {
  GdalHandle system(OSRNewSpatialReference(nullptr), OSRRelease);
  std::string definition(trim(text));
  int status = 1;
  if (definition.starts_with("+proj=")) {
    // Grids and lists of systems are files.
    if (!has_text(definition, "grids=") && !has_text(definition, "init=") &&
        !has_text(definition, "file="))
      status = OSRImportFromProj4(system.get(), definition.c_str());
  } else if (definition.ends_with(']')) {
    char* rest = definition.data();
    status = OSRImportFromWkt(system.get(), &rest);
  } else if (const std::string code = authority_code(definition); !code.empty()) {
    status = OSRSetFromUserInput(system.get(), code.c_str());
  }
  if (status != 0 || !is_on_globe(system.get())) {
    throw refusal(
        "‹crs› is {}, which is no known system of map coordinates; give a code like EPSG:2263, the "
        "text of a .prj file, or a +proj= string that names no file",
        in_quotes(text));
  }
  return system;
}

bool is_on_globe(void* system) {
  if (system == nullptr) return false;
  // A GeoPackage without a system has one of two that are called undefined.
  const char* name = OSRGetName(system);
  return (OSRIsProjected(system) != 0 || OSRIsGeographic(system) != 0) &&
         !(name != nullptr && lower_case(name).starts_with("undefined"));
}

ToDegrees::ToDegrees(void* system) : transform_(nullptr, OCTDestroyCoordinateTransformation) {
  const GdalHandle degrees = read_crs("EPSG:4326");
  for (void* end : {system, degrees.get()})
    OSRSetAxisMappingStrategy(end, OAMS_TRADITIONAL_GIS_ORDER);
  transform_.reset(OCTNewCoordinateTransformation(system, degrees.get()));
}

Vertex ToDegrees::operator()(Vertex vertex) const {
  const bool done = std::isfinite(vertex.x + vertex.y) &&
                    OCTTransform(transform_.get(), 1, &vertex.x, &vertex.y, nullptr) != 0;
  return done && std::isfinite(vertex.x) && std::abs(vertex.y) <= 90 ? vertex : Vertex{NAN, NAN};
}

DegreesFrom projected_degrees(const std::string& crs) {
  const GdalSession session;
  const auto to_degrees = std::make_shared<const ToDegrees>(read_crs(crs).get());
  if (!*to_degrees)
    throw refusal("‹crs› is {}, which cannot be turned into degrees", in_quotes(crs));
  return [to_degrees](double x, double y) {
    // A whole session would cost more than the transformation. Grids are opened on demand.
    const int network = OSRGetPROJEnableNetwork();
    if (network != 0) OSRSetPROJEnableNetwork(0);
    CPLPushErrorHandler(CPLQuietErrorHandler);
    const Vertex degrees = (*to_degrees)({x, y});
    CPLPopErrorHandler();
    if (network != 0) OSRSetPROJEnableNetwork(network);
    return GlobePoint{degrees.y, wrap_longitude(degrees.x)};
  };
}

}  // namespace gpscan
