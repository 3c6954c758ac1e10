#pragma once

#include <array>
#include <compare>
#include <span>

namespace gpscan {

/// Degrees north and east, on the WGS 84 ellipsoid.
struct GlobePoint {
  double latitude = 0;
  double longitude = 0;

  auto operator<=>(const GlobePoint&) const = default;
};

/// Kilometres from the centre of a map.
struct MapPoint {
  double east = 0;
  double north = 0;
};

/// A flat map whose scale is true at its centre.
class Projection {
 public:
  enum class Kind {
    /// A point lies in its direction from the centre, as far away as the chord to it is long. On a
    /// sphere this is Lambert's equal-area map. Lengths err by 0.3% at 1,000 km from the centre.
    azimuthal,
    /// Linear in latitude and longitude, so that a lattice of degrees stays a lattice.
    equirectangular,
  };

  Projection() : Projection(Kind::azimuthal, {}) {}
  Projection(Kind kind, GlobePoint centre);

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] GlobePoint centre() const { return centre_; }

  [[nodiscard]] MapPoint to_map(GlobePoint point) const;
  [[nodiscard]] GlobePoint to_globe(MapPoint point) const;

 private:
  /// Kilometres east of, north of and above the centre.
  [[nodiscard]] std::array<double, 3> to_local(GlobePoint point) const;

  Kind kind_;
  GlobePoint centre_;
  double sine_;  ///< Of the centre's latitude.
  double cosine_;
  double normal_;  ///< The radius of curvature across the meridian there.
  MapPoint km_per_degree_;
};

/// The same meridian, from -180 to 180.
double wrap_longitude(double degrees);

/// The mean of some places, which may lie across the 180th meridian or around a pole.
GlobePoint mean_on_globe(std::span<const GlobePoint> points);

}  // namespace gpscan
