#include "ski/engines/dense/dense_engine.hpp"

#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// Projects a level for each site out of P, and returns the change in the log-determinant. With Z
/// the sites' indicators scaled to unit length, these are P - P Z inverse(Z'P Z) Z'P and
/// log det Z'P Z.
double project_site_levels(const std::vector<Index>& starts, Matrix& precision) {
  const Index sites = std::ssize(starts) - 1;
  const auto sum_by_site = [&](const Matrix& matrix) {
    Matrix sums(sites, matrix.rows());
    for (Index s = 0; s < sites; ++s) {
      const Index count = starts[s + 1] - starts[s];
      sums.row(s) = matrix.middleCols(starts[s], count).rowwise().sum() /
                    std::sqrt(static_cast<double>(count));
    }
    return sums;
  };
  Matrix cross = sum_by_site(precision);
  Matrix lower = sum_by_site(cross);
  cholesky(lower);
  solve_lower(lower, cross);
  precision.noalias() -= cross.transpose() * cross;
  return 2 * lower.diagonal().array().log().sum();
}

}  // namespace

DenseEngine::DenseEngine(Problem problem) : GpEngine(std::move(problem)) {
  const Points& points = this->problem().points;
  const Covariance& covariance = this->problem().covariance;
  Matrix lower = kernel_triangle(covariance.terms(), points);
  lower.diagonal().array() += covariance.noise();
  cholesky(lower);
  log_determinant_ = 2 * lower.diagonal().array().log().sum();
  precision_ = inverse_from_cholesky(std::move(lower));
  if (covariance.site_levels)
    log_determinant_ += project_site_levels(points.site_starts(), precision_);
}

void DenseEngine::solve(View<double> y) const {
  y = precision_ * y;
}

void DenseEngine::solve_batch(View<float> y) const {
  Block<double> wide = y.cast<double>();
  solve(view(wide));
  y = wide.cast<float>();
}

void DenseEngine::draw_signal(const RandomKey& key, View<float> out) const {
  std::call_once(root_made_, [&] {
    signal_root_ = kernel_root(kernel_triangle(problem().covariance.terms(), problem().points));
  });
  fill_normal(key, flat(out));
  const Block<double> white = out.cast<double>();
  const Block<double> signal = signal_root_ * white;
  out = signal.cast<float>();
}

double DenseEngine::local_precision(const IndexSets& sets, const BlockSink& sink) const {
  parallel_ranges(sets.size(), 256, [&](Index begin, Index end) {
    for (Index set = begin; set < end; ++set) {
      const Matrix block = precision_(sets[set], sets[set]);
      sink(set, {block.data(), static_cast<std::size_t>(block.size())});
    }
  });
  return 0;
}

GpEngine::LikelihoodParts DenseEngine::likelihood_parts(const Vector& residual) const {
  const Covariance& covariance = problem().covariance;
  const Vector weights = precision_ * residual;
  const Matrix excess = weights * weights.transpose() - precision_;
  Vector slopes = Vector::Zero(std::ssize(covariance.parameters));
  slopes[0] = covariance.noise() * excess.trace();
  add_kernel_gradient(covariance.terms(), problem().points, excess, slopes);
  return {residual.dot(weights), log_determinant_, slopes};
}

Matrix kernel_root(Matrix triangle) {
  if (triangle.isZero(0)) return triangle;
  triangle.diagonal() *= 1 + 1e-9;
  cholesky(triangle);
  return triangle;
}

}  // namespace gpscan
