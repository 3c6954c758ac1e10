#include "scan/io/report/polygons.hpp"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "gpscan/error.hpp"

namespace gpscan::report {
namespace {

constexpr double kPerDegree = 1e6;

GEOSContextHandle_t geos() {
  thread_local const std::unique_ptr<GEOSContextHandle_HS, void (*)(GEOSContextHandle_t)> context(
      GEOS_init_r(), GEOS_finish_r);
  return context.get();
}

using Shape = std::shared_ptr<GEOSGeometry>;

Shape owned(GEOSGeometry* shape) {
  if (shape == nullptr) throw Error("cannot make the outlines of the map");
  return {shape, [](GEOSGeometry* old) { GEOSGeom_destroy_r(geos(), old); }};
}

/// `Point` is two doubles.
template <class Point>
GEOSCoordSequence* sequence_of(const std::vector<Point>& points) {
  static_assert(sizeof(Point) == 2 * sizeof(double));
  return GEOSCoordSeq_copyFromBuffer_r(geos(), reinterpret_cast<const double*>(points.data()),
                                       points.size(), 0, 0);
}

template <class Point>
std::vector<Point> points_of(const GEOSGeometry* line) {
  std::vector<Point> points(GEOSGetNumCoordinates_r(geos(), line));
  GEOSCoordSeq_copyToBuffer_r(geos(), GEOSGeom_getCoordSeq_r(geos(), line),
                              reinterpret_cast<double*>(points.data()), 0, 0);
  return points;
}

/// Adds the polygon, moved east by `turn`, if it then reaches between -180 and 180 degrees.
void add_polygon(gpscan::Polygon polygon, double turn, std::vector<GEOSGeometry*>& parts) {
  if (polygon.empty() || polygon.front().size() < 3) return;
  const double start = polygon.front().front().x;
  for (gpscan::Ring& ring : polygon) {
    // Longitudes run on past 180 degrees. An edge from -180 to 180 goes around a pole, and stays.
    for (double last = start; auto& [x, y] : ring) {
      const bool polar = std::abs(x - last) == 360 && std::abs(y) >= 89;
      last = polar ? x : x - 360 * std::round((x - last) / 360);
      x = std::round((last + turn) * kPerDegree) / kPerDegree;
      y = std::round(y * kPerDegree) / kPerDegree;
    }
  }
  const auto [west, east] = std::ranges::minmax(polygon.front(), {}, &Vertex::x);
  if (west.x >= 180 || east.x <= -180) return;
  std::vector<GEOSGeometry*> rings;
  for (gpscan::Ring& ring : polygon) {
    if (ring.size() < 3) continue;
    ring.push_back(ring.front());
    rings.push_back(GEOSGeom_createLinearRing_r(geos(), sequence_of(ring)));
  }
  parts.push_back(GEOSGeom_createPolygon_r(geos(), rings[0], rings.data() + 1, rings.size() - 1));
}

}  // namespace

gpscan::Outline dissolve(const std::vector<gpscan::Polygon>& polygons) {
  std::vector<GEOSGeometry*> parts;
  for (const gpscan::Polygon& polygon : polygons) {
    for (const double turn : {0, -360, 360}) add_polygon(polygon, turn, parts);
  }
  if (parts.empty()) return {};
  Shape all =
      owned(GEOSGeom_createCollection_r(geos(), GEOS_MULTIPOLYGON, parts.data(), parts.size()));
  // This way of mending also unites the parts.
  GEOSMakeValidParams* mending = GEOSMakeValidParams_create_r(geos());
  GEOSMakeValidParams_setMethod_r(geos(), mending, GEOS_MAKE_VALID_STRUCTURE);
  GEOSMakeValidParams_setKeepCollapsed_r(geos(), mending, 0);
  GEOSGeometry* mended = GEOSMakeValidWithParams_r(geos(), all.get(), mending);
  GEOSMakeValidParams_destroy_r(geos(), mending);
  const Shape globe = owned(GEOSGeom_createRectangle_r(geos(), -180, -90, 180, 90));
  all = owned(GEOSIntersectionPrec_r(geos(), owned(mended).get(), globe.get(), 1 / kPerDegree));
  GEOSNormalize_r(geos(), all.get());  // Shells are then clockwise.
  all = owned(GEOSReverse_r(geos(), all.get()));

  gpscan::Outline outline;
  for (int i = 0; i < GEOSGetNumGeometries_r(geos(), all.get()); ++i) {
    const GEOSGeometry* part = GEOSGetGeometryN_r(geos(), all.get(), i);
    if (GEOSGeomTypeId_r(geos(), part) != GEOS_POLYGON || GEOSisEmpty_r(geos(), part) != 0)
      continue;
    outline.push_back({points_of<Vertex>(GEOSGetExteriorRing_r(geos(), part))});
    for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos(), part); ++hole) {
      outline.back().push_back(points_of<Vertex>(GEOSGetInteriorRingN_r(geos(), part, hole)));
    }
  }
  return outline;
}

std::vector<MapPoint> simplified(const std::vector<MapPoint>& points, double tolerance) {
  const Shape line = owned(GEOSGeom_createLineString_r(geos(), sequence_of(points)));
  return points_of<MapPoint>(owned(GEOSSimplify_r(geos(), line.get(), tolerance)).get());
}

}  // namespace gpscan::report
