#pragma once

#include <vector>

#include "core/covariance.hpp"

/// The slow, obvious twins of the engines, and data to try them on.
namespace gpscan::testing {

/// K without the noise, entry by entry from the definition in Covariance.
Matrix plain_kernel(const Covariance& covariance, const Points& rows, const Points& columns);

/// A Gaussian process with the mean X b and, if the covariance says so, a level for each site.
struct PlainGp {
  PlainGp(const Covariance& of, const Points& points, const Matrix& x = {});

  Matrix covariance;  ///< K + noise.
  Matrix precision;   ///< Its inverse, less what the mean takes up.
  double log_determinant = 0;
};

/// Normal numbers from the standard library's generator.
Vector normal_vector(Index size, unsigned seed);

/// A draw of the observations.
Vector plain_draw(const Covariance& covariance, const Points& points, unsigned seed);

/// A lattice whose last axis is time, with a different spacing on each axis. NaN marks the gaps.
Dataset lattice_data(const std::vector<std::size_t>& shape, double missing, unsigned seed);

/// Sites scattered over a 10 x 6 box, on consecutive days.
Dataset panel_data(std::size_t sites, std::size_t days, double missing, unsigned seed);

/// Points scattered over a box of sides 10, 8, 6, ...
Dataset scattered_data(std::size_t size, int dimensions, unsigned seed);

/// The points at which the first stream has a value.
Points points_of(const Dataset& data);

/// Sets the first stream's values, which are in the order of points_of.
void set_values(Dataset& data, const Vector& values);

double relative_error(const Matrix& found, const Matrix& truth);

}  // namespace gpscan::testing
