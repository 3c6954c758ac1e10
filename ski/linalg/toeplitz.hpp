#pragma once

#include <memory>

#include "ski/linalg/grid.hpp"

namespace gpscan {

/// K_grid, the covariance of a grid's wide components between its nodes. It is Toeplitz along each
/// axis, and a product with it is two FFTs of the padded grid.
///
/// Interpolation by B-splines blurs, so the spectrum is divided by theirs. The error that is left
/// in W K_grid W' is aliasing alone, as in the smooth particle mesh Ewald method.
class Toeplitz {
 public:
  explicit Toeplitz(const Grid& grid);
  ~Toeplitz();

  /// Safe to call from many threads.
  [[nodiscard]] Vector multiply(Vector u) const;

 private:
  struct Plans;
  std::unique_ptr<Plans> plans_;
  Vector spectrum_;
};

}  // namespace gpscan
