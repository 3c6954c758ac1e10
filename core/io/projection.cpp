#include "core/io/projection.hpp"

#include <GeographicLib/LocalCartesian.hpp>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace gpscan {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;
constexpr double kEquatorialRadius = 6378.137;
constexpr double kFlattening = 1 / 298.257223563;
constexpr double kEccentricitySquared = kFlattening * (2 - kFlattening);

double normal_radius(double sine) {
  return kEquatorialRadius / std::sqrt(1 - kEccentricitySquared * sine * sine);
}

struct Turn {
  double sine;
  double cosine;
};

/// Within a city the angle from the centre is small, and a short series is exact to rounding.
Turn turn_by(double radians) {
  if (std::abs(radians) > 0.02) return {std::sin(radians), std::cos(radians)};
  const double square = radians * radians;
  return {radians * (1 + square * (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040)))),
          1 + square * (-0.5 + square * (1.0 / 24 - square * (1.0 / 720)))};
}

}  // namespace

double wrap_longitude(double degrees) {
  return std::abs(degrees) <= 180 ? degrees : std::remainder(degrees, 360);
}

GlobePoint mean_on_globe(std::span<const GlobePoint> points) {
  // Within this many degrees of longitude, meridians are near enough to parallel for plain means.
  constexpr double kNarrow = 10;
  const GlobePoint first = points.front();
  GlobePoint shift;
  std::array<double, 3> direction{};
  bool narrow = true;
  for (const GlobePoint& point : points) {
    const double east = wrap_longitude(point.longitude - first.longitude);
    narrow = narrow && std::abs(east) <= kNarrow;
    shift = {shift.latitude + (point.latitude - first.latitude), shift.longitude + east};
    const double parallel = std::cos(point.latitude * kRadiansPerDegree);
    direction[0] += parallel * std::cos(east * kRadiansPerDegree);
    direction[1] += parallel * std::sin(east * kRadiansPerDegree);
    direction[2] += std::sin(point.latitude * kRadiansPerDegree);
  }
  const auto size = static_cast<double>(points.size());
  if (narrow) {
    return {first.latitude + shift.latitude / size,
            wrap_longitude(first.longitude + shift.longitude / size)};
  }
  const auto [x, y, z] = direction;
  return {std::atan2(z, std::hypot(x, y)) / kRadiansPerDegree,
          wrap_longitude(first.longitude + std::atan2(y, x) / kRadiansPerDegree)};
}

Projection::Projection(Kind kind, GlobePoint centre)
    : kind_(kind),
      centre_(centre),
      sine_(std::sin(centre.latitude * kRadiansPerDegree)),
      cosine_(std::cos(centre.latitude * kRadiansPerDegree)),
      normal_(normal_radius(sine_)) {
  const double meridional =
      normal_ * (1 - kEccentricitySquared) / (1 - kEccentricitySquared * sine_ * sine_);
  km_per_degree_ = {normal_ * cosine_ * kRadiansPerDegree, meridional * kRadiansPerDegree};
}

// This is LocalCartesian::Forward without its exact reduction of angles, which would be the largest
// cost of binning an event.
std::array<double, 3> Projection::to_local(GlobePoint point) const {
  const Turn north = turn_by((point.latitude - centre_.latitude) * kRadiansPerDegree);
  const Turn east =
      turn_by(wrap_longitude(point.longitude - centre_.longitude) * kRadiansPerDegree);
  const double sine = sine_ * north.cosine + cosine_ * north.sine;
  const double normal = normal_radius(sine);
  const double parallel = normal * (cosine_ * north.cosine - sine_ * north.sine);
  const double outward = parallel * east.cosine - normal_ * cosine_;
  const double polar = (1 - kEccentricitySquared) * (normal * sine - normal_ * sine_);
  return {parallel * east.sine, cosine_ * polar - sine_ * outward,
          cosine_ * outward + sine_ * polar};
}

MapPoint Projection::to_map(GlobePoint point) const {
  if (kind_ == Kind::equirectangular) {
    return {wrap_longitude(point.longitude - centre_.longitude) * km_per_degree_.east,
            (point.latitude - centre_.latitude) * km_per_degree_.north};
  }
  const auto [east, north, up] = to_local(point);
  const double level = east * east + north * north;
  if (level == 0) return {0, -up};
  const double stretch = std::sqrt(1 + up * up / level);
  return {east * stretch, north * stretch};
}

GlobePoint Projection::to_globe(MapPoint point) const {
  if (kind_ == Kind::equirectangular) {
    return {centre_.latitude + point.north / km_per_degree_.north,
            wrap_longitude(centre_.longitude + point.east / km_per_degree_.east)};
  }
  const double chord = std::hypot(point.east, point.north);
  if (chord == 0) return centre_;
  // Start from a sphere's drop below the tangent plane, then move along the sphere of radius
  // `chord` about the centre until the height above the ellipsoid vanishes.
  const GeographicLib::LocalCartesian frame(centre_.latitude, centre_.longitude);
  double up = -chord * chord / (2 * normal_);
  GlobePoint result;
  for (int step = 0; step < 8; ++step) {
    const double metres = 1000 * std::sqrt(std::max(0.0, 1 - up * up / (chord * chord)));
    double height = 0;
    frame.Reverse(point.east * metres, point.north * metres, up * 1000, result.latitude,
                  result.longitude, height);
    if (std::abs(height) < 1e-6) break;
    up -= height / 1000;
  }
  return result;
}

}  // namespace gpscan
