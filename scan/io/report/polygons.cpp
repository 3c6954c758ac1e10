#include "scan/io/report/polygons.hpp"

// Older releases would otherwise move all vertices to a grid of their own.
#define BOOST_GEOMETRY_NO_ROBUSTNESS
#include <boost/geometry.hpp>
#include <cmath>
#include <deque>

namespace gpscan::report {
namespace {

namespace bg = boost::geometry;

/// In whole numbers, shared borders match exactly.
using Microdegrees = bg::model::d2::point_xy<double>;
using Shape = bg::model::polygon<Microdegrees, false>;
using Shapes = bg::model::multi_polygon<Shape>;

constexpr double kPerDegree = 1e6;
constexpr double kHalfTurn = 180'000'000;

/// Longitudes run on past 180 degrees. An edge from -180 to 180 goes around a pole, and stays.
Shape shape_of(const gpscan::Polygon& polygon, double turn) {
  Shape shape;
  for (const gpscan::Ring& ring : polygon) {
    auto& points = &ring == polygon.data() ? shape.outer() : shape.inners().emplace_back();
    double last = polygon.front().front().x;
    for (const auto& [x, y] : ring) {
      const bool polar = std::abs(x - last) == 360 && std::abs(y) >= 89;
      last = polar ? x : x - 360 * std::round((x - last) / 360);
      points.emplace_back(std::round((last + turn) * kPerDegree), std::round(y * kPerDegree));
    }
  }
  bg::correct(shape);
  return shape;
}

/// If the union fails or loses area, both stay as they are.
Shapes united(Shapes one, const Shapes& other) {
  constexpr double kLeastAreaKept = 0.999;
  try {
    Shapes both;
    bg::union_(one, other, both);
    if (bg::area(both) >= kLeastAreaKept * (bg::area(one) + bg::area(other))) return both;
  } catch (const bg::exception&) {
    // As above.
  }
  one.insert(one.end(), other.begin(), other.end());
  return one;
}

}  // namespace

gpscan::Outline dissolve(const std::vector<gpscan::Polygon>& polygons) {
  const Shapes globe = {shape_of({{{-180, -90}, {180, -90}, {180, 90}, {-180, 90}}}, 0)};
  std::deque<Shapes> parts;
  Shapes shapes;  // At first, those that are not fit for a union.
  for (const gpscan::Polygon& polygon : polygons) {
    if (polygon.empty() || polygon.front().size() < 3) continue;
    for (const double turn : {0, -360, 360}) {
      const Shapes shape = {shape_of(polygon, turn)};
      const auto box = bg::return_envelope<bg::model::box<Microdegrees>>(shape);
      const double west = box.min_corner().x();
      const double east = box.max_corner().x();
      if (west >= -kHalfTurn && east <= kHalfTurn) {
        bg::is_valid(shape) ? parts.push_back(shape) : shapes.push_back(shape.front());
      } else if (west < kHalfTurn && east > -kHalfTurn) {
        bg::intersection(shape, globe, parts.emplace_back());
      }
    }
  }
  // In pairs, so that no vertex takes part in more than log n unions.
  for (; parts.size() > 1; parts.erase(parts.begin(), parts.begin() + 2)) {
    parts.push_back(united(std::move(parts[0]), parts[1]));
  }
  if (!parts.empty()) shapes.insert(shapes.begin(), parts[0].begin(), parts[0].end());
  gpscan::Outline outline;
  for (Shape& shape : shapes) {
    shape.inners().insert(shape.inners().begin(), shape.outer());
    gpscan::Polygon& polygon = outline.emplace_back();
    for (const auto& points : shape.inners()) {
      gpscan::Ring& ring = polygon.emplace_back();
      for (const Microdegrees& point : points) {
        ring.push_back({point.x() / kPerDegree, point.y() / kPerDegree});
      }
    }
  }
  return outline;
}

std::vector<MapPoint> simplified(const std::vector<MapPoint>& points, double tolerance) {
  bg::model::linestring<bg::model::d2::point_xy<double>> line;
  for (const auto& [east, north] : points) line.emplace_back(east, north);
  decltype(line) fewer;
  bg::simplify(line, fewer, tolerance);
  std::vector<MapPoint> kept;
  for (const auto& point : fewer) kept.push_back({point.x(), point.y()});
  return kept;
}

}  // namespace gpscan::report
