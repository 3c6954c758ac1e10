#pragma once

#include <vector>

#include "core/random.hpp"
#include "ski/engines/layout.hpp"

namespace gpscan {

/// A covariance on a complete product grid, diagonalized:
///
///     C = U diag(d) U',   U = U_1 x U_2 x ...,   d = noise + sum of products of eigenvalues
///
/// where U_f holds the eigenvectors of factor f. With site levels, the first vector in time is the
/// constant, the others are those of the kernel among contrasts, and the constant has precision 0.
/// Set-up takes O(sum m_f^3), and a transform O(cells * sum m_f).
class Spectrum {
 public:
  /// `related` is as in Problem.
  Spectrum(const Layout& layout, const Covariance& covariance, const Spectrum* related = nullptr);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const Matrix& basis(Index factor) const { return bases_[factor]; }

  /// 1 / d, for each cell.
  [[nodiscard]] const Vector& precision() const { return precision_; }
  /// d less the noise, for each cell.
  [[nodiscard]] Vector signal() const;
  [[nodiscard]] double log_determinant() const;

  /// Multiplies by U', or by U, in place.
  template <class T>
  void analyze(View<T> grid) const;
  template <class T>
  void synthesize(View<T> grid) const;

  /// Multiplies by Q = U diag(1 / d) U', in place.
  template <class T>
  void solve(View<T> grid) const;

  /// A batch of draws from N(0, U diag(variances) U').
  void draw(const RandomKey& key, const Vector& variances, View<float> grid) const;

  [[nodiscard]] Vector precision_diagonal() const;

  /// For the logarithm of each parameter, the sum over columns of (U left)' dC (U right), less
  /// trace(Q dC). The sum must be symmetric in left and right, at least in expectation.
  [[nodiscard]] Vector slopes(const Block<double>& left, const Block<double>& right) const;

 private:
  /// Whether a factor's basis is the identity, as there is no kernel.
  [[nodiscard]] bool is_plain(Index factor) const;
  /// Whether `factor` is that one of this grid, other than the last, whose basis the levels change.
  [[nodiscard]] bool has_factor(Index number, const Factor& factor) const;
  /// Whether a product has the factor's kernel, and not the identity.
  [[nodiscard]] bool spans(const Covariance::Product& product, Index factor) const;
  /// A product's part of d, for each cell; with `without`, its derivative by that factor's
  /// eigenvalue.
  [[nodiscard]] Vector product_values(const Covariance::Product& product, Index without = -1) const;
  [[nodiscard]] Matrix factor_weights(Index factor, const Block<double>& left,
                                      const Block<double>& right) const;

  const Layout& layout_;
  Covariance covariance_;
  Shape shape_;
  std::vector<Matrix> bases_;
  std::vector<Vector> eigenvalues_;
  Vector precision_;
  std::vector<Eigen::MatrixXf> single_bases_;
  Eigen::VectorXf single_precision_;
};

}  // namespace gpscan
