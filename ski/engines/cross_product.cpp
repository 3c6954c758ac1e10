#include "ski/engines/cross_product.hpp"

#include "core/parallel.hpp"
#include "ski/engines/interpolated/grid_kernel.hpp"

namespace gpscan {
namespace {

template <class Product>
Vector by_slices(const Points& at, Product product) {
  Vector result(at.size());
  const std::vector<Id> rows = all_rows(at.size());
  parallel_ranges(at.size(), 64, [&](Index begin, Index end) {
    result.segment(begin, end - begin) =
        product(at.subset(std::span(rows).subspan(begin, end - begin)));
  });
  return result;
}

Vector contract(const Term& term, const Points& at, const Layout& layout, const Vector& weights) {
  Matrix rest;  // A column for each point, over the factors that are left.
  for (const Factor& factor : layout.factors) {
    const Term part = term_on_factor(term, factor);
    const Matrix along = kernel_matrix({&part, 1}, factor.nodes, at);
    if (rest.size() == 0) {
      rest =
          Eigen::Map<const Matrix>(weights.data(), weights.size() / factor.size(), factor.size()) *
          along;
      continue;
    }
    Matrix next(rest.rows() / factor.size(), at.size());
    for (Index i = 0; i < at.size(); ++i) {
      next.col(i) = Eigen::Map<Matrix>(&rest(0, i), next.rows(), factor.size()) * along.col(i);
    }
    rest.swap(next);
  }
  return term.variance * rest.row(0);
}

}  // namespace

Vector kernel_times(std::span<const Term> terms, const Points& at, const Points& points,
                    const Vector& weights) {
  return by_slices(at, [&](const Points& slice) -> Vector {
    return kernel_matrix(terms, points, slice).transpose() * weights;
  });
}

Vector kernel_times(std::span<const Term> terms, const Points& at, const Layout& layout,
                    const Vector& weights) {
  return by_slices(at, [&](const Points& slice) {
    Vector sum = Vector::Zero(slice.size());
    for (const Term& term : terms) sum += contract(term, slice, layout, weights);
    return sum;
  });
}

}  // namespace gpscan
