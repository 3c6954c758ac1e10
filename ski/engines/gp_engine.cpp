#include "ski/engines/gp_engine.hpp"

#include <cmath>
#include <numbers>

#include "ski/operators/columns.hpp"

namespace gpscan {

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

double GpEngine::tolerance_for(double error) const {
  const Covariance& covariance = problem_.covariance;
  return error * std::sqrt(covariance.noise() / (covariance.noise() + covariance.signal()));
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
