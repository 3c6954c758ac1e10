#pragma once

#include <string>

#include "core/io/gdal/plugin/dataset.hpp"
#include "core/io/outline.hpp"

/// Coordinate reference systems. All need a GdalSession.
namespace gpscan {

/// The system that a user gives: a code such as EPSG:2263, WKT or a PROJ string. Never a file or a
/// URL, which GDAL would take too. Throws InputError.
GdalHandle read_crs(const std::string& text);

/// Whether a file's system, which may be null, ties its numbers to the globe.
bool is_on_globe(void* system);

/// Takes x (east) and y (north) in a system to longitude and latitude on WGS 84.
class ToDegrees {
 public:
  explicit ToDegrees(void* system);

  /// Whether PROJ knows a way.
  explicit operator bool() const { return transform_ != nullptr; }

  /// NaN outside the system's domain.
  [[nodiscard]] Vertex operator()(Vertex vertex) const;

 private:
  GdalHandle transform_;
};

}  // namespace gpscan
