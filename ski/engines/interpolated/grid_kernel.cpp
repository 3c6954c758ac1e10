#include "ski/engines/interpolated/grid_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "gpscan/error.hpp"
#include "ski/engines/dense/dense_engine.hpp"

namespace gpscan {
namespace {

constexpr Index kLongestCholeskyRoot = 1024;
constexpr int kNoDerivative = -1;

/// The first column of the term's matrix on `size` even nodes, or of its derivative.
Vector first_column(const Term& term, const Factor& factor, Index size, int derivative) {
  const Points nodes = Factor::regular(factor.nodes, factor.axes[0], 0, factor.step, size).nodes;
  const Points origin = nodes.subset(all_rows(1));
  return derivative == kNoDerivative ? kernel_matrix({&term, 1}, nodes, origin)
                                     : kernel_derivative(term, derivative, nodes, origin);
}

std::unique_ptr<AxisProduct> factor_product(const Term& whole, const Factor& factor,
                                            int derivative) {
  const Term term = term_on_factor(whole, factor);
  if (factor.step > 0) {
    const Vector column = first_column(term, factor, factor.size(), derivative);
    return toeplitz_product(column, fastest_method(column));
  }
  return dense_product(derivative == kNoDerivative
                           ? kernel_matrix({&term, 1}, factor.nodes, factor.nodes)
                           : kernel_derivative(term, derivative, factor.nodes, factor.nodes));
}

std::vector<const AxisProduct*> borrowed(const std::vector<std::unique_ptr<AxisProduct>>& owners) {
  std::vector<const AxisProduct*> pointers;
  pointers.reserve(owners.size());
  for (const auto& owner : owners) pointers.push_back(owner.get());
  return pointers;
}

/// The eigenvalues of a circulant that holds the factor's matrix and has none below zero, but for
/// rounding.
Vector embedding_eigenvalues(const Term& term, const Factor& factor) {
  constexpr Index kMostPadding = 2048;
  for (Index padding = 2; padding <= kMostPadding; padding *= 2) {
    const Index size = fast_fft_size(padding * factor.size());
    const Vector values =
        circulant_eigenvalues(first_column(term, factor, size / 2 + 1, kNoDerivative));
    if (values.cwiseMin(0).sum() > -1e-9 * values.sum()) return values.cwiseMax(0);
  }
  throw NumericalError("cannot draw from the null: a lengthscale is far longer than its axis");
}

}  // namespace

Term term_on_factor(const Term& term, const Factor& factor) {
  Term part = {"", 1, {}, std::vector<Profile>(term.profiles.size())};
  for (const int axis : factor.axes) part.profiles[axis] = term.profiles[axis];
  part.same_site = term.same_site && factor.step == 0 && factor.axes == factor.nodes.space_axes();
  return part;
}

GridKernel::GridKernel(const Layout& layout, Term term) : layout_(layout), term_(std::move(term)) {
  for (const Factor& factor : layout.factors) {
    factors_.push_back(factor_product(term_, factor, kNoDerivative));
  }
}

void GridKernel::multiply(View<double> grid) const {
  kronecker_multiply(borrowed(factors_), layout_.shape(), grid);
}

void GridKernel::multiply_derivative(int axis, View<double> grid) const {
  const auto factor = std::ranges::find_if(layout_.factors, [&](const Factor& f) {
    return std::ranges::find(f.axes, axis) != f.axes.end();
  });
  const auto derivative = factor_product(term_, *factor, axis);
  std::vector<const AxisProduct*> factors = borrowed(factors_);
  factors[factor - layout_.factors.begin()] = derivative.get();
  kronecker_multiply(factors, layout_.shape(), grid);
}

GridSampler::GridSampler(const Layout& layout, const Term& term)
    : sd_(std::sqrt(term.variance)), shape_(layout.shape()) {
  for (const Factor& factor : layout.factors) {
    const Term part = term_on_factor(term, factor);
    if (factor.step > 0 && factor.size() > kLongestCholeskyRoot) {
      const Vector values = embedding_eigenvalues(part, factor);
      roots_.push_back(circulant_product(values.cwiseSqrt()));
      padded_.push_back(2 * values.size() - 2);
    } else {
      roots_.push_back(dense_product(kernel_root(kernel_triangle({&part, 1}, factor.nodes))));
      padded_.push_back(factor.size());
    }
  }
}

void GridSampler::add_draws(const RandomKey& key, View<double> grid) const {
  Block<float> white(cells_of(padded_), grid.cols());
  fill_normal(key, flat(view(white)));
  Block<double> draws = white.cast<double>();
  kronecker_multiply(borrowed(roots_), padded_, view(draws));
  for (Index cell = 0; cell < grid.rows(); ++cell) {
    Index padded_cell = 0;
    Index stride = 1;
    Index rest = cell;
    for (Index f = std::ssize(shape_) - 1; f >= 0; --f) {
      padded_cell += rest % shape_[f] * stride;
      rest /= shape_[f];
      stride *= padded_[f];
    }
    grid.row(cell) += sd_ * draws.row(padded_cell);
  }
}

}  // namespace gpscan
