#include "ski/engines/gp_engine.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ski/linalg/columns.hpp"

namespace gpscan {

double held_out_variance(const Points& points, const Covariance& covariance) {
  constexpr Index kNeighbors = 40;
  if (covariance.products.empty()) return covariance.noise();
  const Eigen::RowVectorXd unit = covariance.main_lengthscales();
  const std::vector<Term> terms = covariance.terms();
  double least = HUGE_VAL;
  for (const double share : {0.31, 0.53, 0.73}) {
    const auto center = static_cast<Index>(share * static_cast<double>(points.size()));
    Vector distances = Vector::Zero(points.size());
    for (int a = 0; a < points.dimensions(); ++a) {
      distances.array() += ((points.x.col(a).array() - points.x(center, a)) / unit[a]).square();
    }
    std::vector<Id> rows = all_rows(points.size());
    const Index count = std::min(kNeighbors, points.size());
    std::ranges::partial_sort(rows, rows.begin() + count, {}, [&](Id i) { return distances[i]; });
    rows.resize(count);
    std::ranges::reverse(rows);
    Matrix lower = kernel_triangle(terms, points.subset(rows));
    lower.diagonal().array() += covariance.noise();
    cholesky(lower);
    least = std::min(least, std::pow(lower(count - 1, count - 1), 2));
  }
  return least;
}

BlockSink less_product(const BlockSink& sink, const IndexSets& sets, const Block<double>& v) {
  return [&](Index set, std::span<const double> block) {
    thread_local std::vector<double> rest;
    thread_local Block<double> rows;
    const Index count = std::ssize(sets[set]);
    rest.assign(block.begin(), block.end());
    rows.resize(count, v.cols());
    for (Index i = 0; i < count; ++i) rows.row(i) = v.row(sets[set][i]);
    View<double> result(rest.data(), count, count);
    if (v.cols() == 1) {
      const View<double> column(rows.data(), 1, count);
      for (Index i = 0; i < count; ++i) result.row(i) -= rows(i, 0) * column;
    } else if (count > 0) {
      result.noalias() -= rows * rows.transpose();
    }
    sink(set, rest);
  };
}

void GpEngine::draw_values(const RandomKey& key, View<float> out) const {
  draw_signal(key.branch(0), out);
  const auto noise_sd = static_cast<float>(std::sqrt(problem_.covariance.noise()));
  parallel_ranges(out.rows(), kRowGrain, [&](Index begin, Index end) {
    Block<float> noise(end - begin, kLanes);
    fill_normal(key.branch(1), flat(view(noise)), begin * kLanes);
    out.middleRows(begin, end - begin) += noise_sd * noise;
  });
}

void GpEngine::draw_weights(const RandomKey& key, View<float> out) const {
  draw_values(key, out);
  solve_batch(out);
}

Likelihood GpEngine::likelihood(const Vector& y, const Matrix& x) const {
  Vector residual = y;
  if (x.cols() > 0) {
    Block<double> solved = x;
    solve_for_fit(view(solved));
    const Matrix root = pseudo_inverse_root(x.transpose() * solved);
    const Vector projection = root.transpose() * (solved.transpose() * y);
    residual -= x * (root * projection);
  }
  const LikelihoodParts parts = likelihood_parts(residual);
  const Index levels =
      problem_.covariance.site_levels ? std::ssize(problem_.points.site_starts()) - 1 : 0;
  const double constant = static_cast<double>(size() - levels) * std::log(2 * std::numbers::pi);
  return {-0.5 * (parts.quadratic + parts.log_determinant + constant), 0.5 * parts.slopes};
}

std::optional<WindowPrecision> GpEngine::window_precision(const IndexSets& /*site_lists*/,
                                                          const IndexSets& /*period_lists*/) const {
  return std::nullopt;
}

double GpEngine::held_out_variance() const {
  std::call_once(held_out_known_, [&] {
    held_out_variance_ = gpscan::held_out_variance(problem_.points, problem_.covariance);
  });
  return held_out_variance_;
}

double GpEngine::tolerance_for(double error) const {
  const Covariance& covariance = problem_.covariance;
  return error * std::sqrt(held_out_variance() / (covariance.noise() + covariance.signal()));
}

double GpEngine::level_determinant(double variance) const {
  if (!problem_.covariance.site_levels) return 0;
  const std::vector<Index> starts = problem_.points.site_starts();
  double sum = 0;
  for (std::size_t s = 1; s < starts.size(); ++s) {
    sum += std::log(variance * static_cast<double>(starts[s] - starts[s - 1]));
  }
  return sum;
}

Block<double> GpEngine::sign_probes(Index rows, Index count) const {
  Block<float> uniform(rows, count);
  fill_uniform(problem_.key.with(Purpose::probe), flat(view(uniform)));
  return uniform.unaryExpr([](float u) { return u < 0.5F ? -1.0 : 1.0; });
}

}  // namespace gpscan
