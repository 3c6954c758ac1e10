#pragma once

#include <string>

#include "scan/io/satscan/tables.hpp"

/// dBase, shapefile and KML forms of the results.
namespace gpscan::satscan {

std::string dbase_bytes(const OutputTable& table);

struct Shapefile {
  std::string shapes;  ///< .shp
  std::string index;   ///< .shx
  std::string system;  ///< .prj
};

/// For a job in degrees: a circle for each row of cluster_table, or a point for each of site_table.
Shapefile cluster_shapes(const Listing& listing);
Shapefile site_shapes(const Listing& listing);

std::string kml_text(const Listing& listing);

}  // namespace gpscan::satscan
