#pragma once

#include <vector>

#include "core/linear_algebra.hpp"
#include "ski/field/cell_lanes.hpp"
#include "ski/field/component.hpp"

namespace gpscan {

/// How the rows of a panel take part in a field. Between rows i and j a component has the
/// covariance variance * a_i * a_j * correlation, where a is one of three profiles. A row without a
/// loading holds no information.
struct RowProfile {
  Vector loading;  ///< For what rows share, and for the white noise that goes with it.
  Vector drift;    ///< For each row's own process in time.
  Vector rest;     ///< For the other white noise, such as that of counting.
  /// If not empty, each period has a level of its own, to which the rows respond by this much.
  Vector shared;
  bool row_levels = false;  ///< Whether each row has a level of its own.

  [[nodiscard]] const Vector& of(const Component& component) const {
    if (component.length == 0 && component.duration > 0) return drift;
    return component.rest ? rest : loading;
  }
};

/// White noise that every field has beside its components. Single precision can still resolve it.
inline constexpr double kLeastNoise = 1e-4;

/// The correlation in space, for an Eigen array of distances over the length.
template <class Array>
auto space_correlation(const Array& distance) {
  constexpr double kRootFive = 2.23606797749979;
  constexpr double kFar = 60;  // Keeps exp() from underflowing, which is slow.
  const auto s = (kRootFive * distance).min(kFar).eval();
  return ((1 + s * (1 + s / 3)) * (-s).exp()).eval();
}

double time_correlation(double duration, Index lag);

/// The distances between the rows of `x`, as the lower triangle by columns, diagonal included.
Eigen::ArrayXd packed_distances(const Matrix& x);

/// The frequencies of a cosine transform, in bands over which a spectrum is taken as flat.
struct Bands {
  explicit Bands(Index periods);

  [[nodiscard]] Index size() const { return std::ssize(edges) - 1; }
  [[nodiscard]] Index periods() const { return edges.back(); }
  [[nodiscard]] Index width(Index band) const { return edges[band + 1] - edges[band]; }

  /// The variance in each band of a process of unit variance and this duration.
  [[nodiscard]] Vector spectrum(double duration) const;

  std::vector<Index> edges = {0};  ///< The first band is the mean alone.
};

}  // namespace gpscan
