#pragma once

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "core/points.hpp"
#include "gpscan/model_options.hpp"

namespace gpscan {

/// In place of the index of a parameter: there is none.
inline constexpr int kNoParameter = -1;

/// A correlation along one axis, as a function of r = |distance| / lengthscale:
///
///     rbf        exp(-r^2 / 2)
///     matern12   exp(-r)
///     matern32   (1 + s) exp(-s),            s = sqrt(3) r
///     matern52   (1 + s + s^2 / 3) exp(-s),  s = sqrt(5) r
struct Profile {
  Kernel shape = Kernel::rbf;
  double lengthscale = std::numeric_limits<double>::infinity();  ///< 0 correlates equals only.
  int parameter = kNoParameter;
};

/// A separable kernel: variance times the product of a profile for each axis.
struct Term {
  std::string name;
  double variance = 1;
  std::vector<int> variance_parameters;  ///< The variance is their product.
  std::vector<Profile> profiles;
  bool same_site = false;  ///< Zero between different sites, even at one place.
};

/// The sum of `terms` between each point of `rows` and each of `columns`.
Matrix kernel_matrix(std::span<const Term> terms, const Points& rows, const Points& columns);

/// The lower triangle of kernel_matrix(terms, points, points); the rest is unset.
Matrix kernel_triangle(std::span<const Term> terms, const Points& points);

/// The derivative of a term's matrix by the logarithm of its lengthscale on `axis`.
Matrix kernel_derivative(const Term& term, int axis, const Points& rows, const Points& columns);

/// Adds sum_ij weights_ij * d K_ij / d log(parameter) to gradient[parameter], for the symmetric
/// `weights` given by their lower triangle.
void add_kernel_gradient(std::span<const Term> terms, const Points& points, const Matrix& weights,
                         Vector& gradient);

}  // namespace gpscan
