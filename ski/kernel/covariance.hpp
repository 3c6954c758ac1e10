#pragma once

#include <string>
#include <vector>

#include "core/linear_algebra.hpp"
#include "gpscan/model_options.hpp"

namespace gpscan {

/// A correlation over some axes: a shape of the distance along them, in lengthscales.
struct Factor {
  Kernel shape = Kernel::rbf;
  std::vector<int> axes;
  std::vector<double> lengthscales;  ///< For each of `axes`. With 0, only equals are correlated.
  /// If positive, the factor has only the RBFs of its mixture that are at least this wide, in
  /// lengthscales. That is the part that a grid can hold. A model has no such factor.
  double least_width = 0;
};

/// A variance times a product of factors. It is constant along the axes that no factor has.
struct Component {
  std::string name;
  double variance = 1;
  std::vector<Factor> factors;
  bool same_site = false;  ///< Zero between different sites, even at one place.

  /// Infinite on an axis that no factor has.
  [[nodiscard]] double lengthscale(int axis) const;

  /// Whether it is noise of the loadings' size: each site's own, and new in each period.
  [[nodiscard]] bool is_white() const;
};

/// The covariance of a stream's scores. Between observations i and j it is
///
///     loading_i loading_j * (the sum of the components)  +  [i = j] noise * noise_share_i
///
/// The loadings and the shares of noise belong to the data (Sampling), and average 1.
struct Covariance {
  std::vector<Component> components;
  double noise = 1;

  /// One factor over the axes of space, where it is isotropic, times one along time. An RBF is the
  /// same whichever way its axes are grouped.
  static Component space_time(std::string name, double variance, Kernel shape,
                              const Vector& lengthscales, int time_axis);

  /// The variance of all components.
  [[nodiscard]] double signal() const;

  /// That of the noise and the white components.
  [[nodiscard]] double white() const;

  /// On each axis, the geometric mean of the lengthscales, weighted by the variances: the metric in
  /// which neighbors are sought. It is `spacing` where no component has one.
  [[nodiscard]] Vector typical_lengthscales(const Vector& spacing) const;
};

}  // namespace gpscan
