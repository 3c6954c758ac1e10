#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace gpscan {

/// Turns independent standard normals, an array in C order, into a Gaussian field with the
/// covariance exp(-sum(d^2 / l^2) / 2), by applying the Cholesky factor of each axis in turn.
/// Lengthscales are in cells. An axis costs cells x min(its length, 8 l) multiply-adds.
void correlate_rbf(std::vector<double>& values, std::span<const std::size_t> shape,
                   std::span<const double> lengthscale);

}  // namespace gpscan
