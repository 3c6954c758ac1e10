#pragma once

#include <memory>
#include <vector>

#include "core/random.hpp"
#include "ski/engines/layout.hpp"
#include "ski/linalg/axis_product.hpp"

namespace gpscan {

/// One term's K_UU on a grid: its variance times a Kronecker product with a matrix for each factor,
/// which is Toeplitz where the nodes are even.
class GridKernel {
 public:
  /// `layout` must outlive the kernel.
  GridKernel(const Layout& layout, Term term);

  [[nodiscard]] const Term& term() const { return term_; }

  /// Multiplies in place by K_UU over the variance.
  void multiply(View<double> grid) const;

  /// The same with the derivative by the logarithm of the lengthscale on `axis`.
  void multiply_derivative(int axis, View<double> grid) const;

 private:
  const Layout& layout_;
  Term term_;
  std::vector<std::unique_ptr<AxisProduct>> factors_;
};

/// Draws from N(0, K_UU) for one term, through a square root of each factor: Cholesky's for a short
/// one, and for a long one that of a circulant, padded until it is positive semi-definite.
class GridSampler {
 public:
  GridSampler(const Layout& layout, const Term& term);

  /// Adds a draw to each column of `grid`.
  void add_draws(const RandomKey& key, View<double> grid) const;

 private:
  double sd_;
  Shape shape_;
  Shape padded_;
  std::vector<std::unique_ptr<AxisProduct>> roots_;
};

/// A term's correlation between the nodes of one factor, or between them and other points.
Term term_on_factor(const Term& term, const Factor& factor);

}  // namespace gpscan
