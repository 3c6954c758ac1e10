#pragma once

#include "core/linear_algebra.hpp"

namespace gpscan {

/// A matrix M that is near K + noise, and cheap to invert.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// Writes inverse(M) * in to `out`.
  virtual void solve(const View<double>& in, View<double> out) const = 0;

  /// The rows of white noise that color() takes.
  [[nodiscard]] virtual Index white_rows() const = 0;

  /// Turns columns with covariance I into columns with covariance M.
  [[nodiscard]] virtual Block<double> color(Block<double> white) const = 0;

  [[nodiscard]] virtual double log_determinant() const = 0;
};

}  // namespace gpscan
