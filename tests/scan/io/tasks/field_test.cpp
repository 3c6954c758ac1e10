#include "scan/io/simulate/field.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace gpscan {
namespace {

// The map is linear, so its columns are the images of the unit vectors, and L L' is the covariance.
TEST(SimulatedField, HasTheRbfCovariance) {
  const std::vector<std::size_t> shape = {3, 40, 2};
  const std::vector<double> lengthscale = {50, 2.5, 0.7};
  constexpr std::size_t kCells = 240;
  std::vector<std::vector<double>> columns(kCells, std::vector<double>(kCells));
  for (std::size_t i = 0; i < kCells; ++i) {
    columns[i][i] = 1;
    correlate_rbf(columns[i], shape, lengthscale);
  }
  for (std::size_t a = 0; a < kCells; ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      double covariance = 0;
      for (const auto& column : columns) covariance += column[a] * column[b];
      double exponent = 0;
      for (std::size_t axis = 0, stride = kCells; axis < shape.size(); ++axis) {
        stride /= shape[axis];
        const auto lag = static_cast<int>(a / stride % shape[axis] - b / stride % shape[axis]);
        exponent += std::pow(lag / lengthscale[axis], 2) / 2;
      }
      ASSERT_NEAR(covariance, std::exp(-exponent), 1e-6) << a << ' ' << b;
    }
  }
}

}  // namespace
}  // namespace gpscan
