#include <algorithm>
#include <cmath>
#include <numbers>

#include "scan/io/report/lines.hpp"
#include "scan/io/report/phrases.hpp"

namespace gpscan::report {
namespace {

constexpr double kKmPerDegree = 111.2;
constexpr int kSegments = 24;

/// The degrees of one coordinate that the lines cover.
struct Sweep {
  double low = 0;
  double high = 0;
  double step = 0;

  [[nodiscard]] double at(int segment) const { return low + (high - low) * segment / kSegments; }
  [[nodiscard]] int decimals() const {
    return std::max(0, static_cast<int>(std::ceil(-std::log10(step) - 1e-9)));
  }
  [[nodiscard]] std::vector<double> round_values() const {
    std::vector<double> values;
    for (auto i = std::llround(std::ceil(low / step)); static_cast<double>(i) * step <= high; ++i) {
      values.push_back(static_cast<double>(i) * step);
    }
    return values;
  }
};

/// About six lines across `size` degrees, and as far again on each side, within the limits.
Sweep sweep_around(double centre, double size, double least, double greatest) {
  const double power = std::pow(10, std::floor(std::log10(size / 8)));
  double step = 10 * power;
  for (const double factor : {5, 2, 1}) {
    if (factor * power >= size / 8) step = factor * power;
  }
  return {std::max(least, centre - 1.5 * size), std::min(greatest, centre + 1.5 * size),
          std::min(step, 30.0)};
}

}  // namespace

Graticule graticule(const Projection& projection, const Box& box) {
  const GlobePoint middle = projection.to_globe(
      {(box.low.east + box.high.east) / 2, (box.low.north + box.high.north) / 2});
  const double degrees =
      std::max(box.high.east - box.low.east, box.high.north - box.low.north) / kKmPerDegree;
  const double shrink = std::max(0.05, std::cos(middle.latitude * std::numbers::pi / 180));
  const double centre = projection.centre().longitude;
  const Sweep latitudes = sweep_around(middle.latitude, degrees, -90, 90);
  const Sweep longitudes = sweep_around(centre + wrap_longitude(middle.longitude - centre),
                                        degrees / shrink, centre - 179.99, centre + 179.99);
  Graticule lines;
  for (const double latitude : latitudes.round_values()) {
    Line& line = lines.parallels.emplace_back();
    line.label = latitude_text(latitude, latitudes.decimals());
    for (int i = 0; i <= kSegments; ++i) {
      line.points.push_back(projection.to_map({latitude, longitudes.at(i)}));
    }
  }
  for (const double longitude : longitudes.round_values()) {
    Line& line = lines.meridians.emplace_back();
    line.label = longitude_text(wrap_longitude(longitude), longitudes.decimals());
    for (int i = 0; i <= kSegments; ++i) {
      line.points.push_back(projection.to_map({latitudes.at(i), longitude}));
    }
  }
  return lines;
}

}  // namespace gpscan::report
