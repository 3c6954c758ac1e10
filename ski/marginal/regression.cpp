#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "ski/marginal/baseline.hpp"
#include "ski/marginal/baseline_parts.hpp"

namespace gpscan {

Matrix Baseline::normal_equations(Matrix& centers) const {
  const Design& design = sample_.design;
  const Index columns = design.x.cols();
  Vector weights(mean.size());
  Vector scores(mean.size());
  for (Index i = 0; i < mean.size(); ++i) {
    const Tally own = learned(i);
    scores[i] = own.sum;
    weights[i] = own.weight;
  }
  centers.setZero(design.groups(), columns);
  for (Index g = 0; g < design.groups() && design.terms().level; ++g) {
    const auto own = design.rows(weights, g);
    centers.row(g) =
        own.transpose().lazyProduct(design.rows(design.x, g)) / std::max(own.sum(), 1e-300);
  }
  std::vector<Matrix> parts((mean.size() + kObservationsInTask - 1) / kObservationsInTask);
  parallel_ranges(mean.size(), kObservationsInTask, [&](Index begin, Index end) {
    const Matrix x =
        design.x.middleRows(begin, end - begin) -
        centers(std::span(design.group).subspan(begin, end - begin), Eigen::indexing::all);
    Matrix right(x.rows(), columns + 1);
    right << weights.segment(begin, x.rows()).asDiagonal() * x, scores.segment(begin, x.rows());
    parts[begin / kObservationsInTask] = x.transpose() * right;
  });
  Matrix normal = Matrix::Zero(columns, columns + 1);
  for (const Matrix& part : parts) normal += part;
  return normal;
}

// One step of weighted least squares for b, with the sites' levels eliminated.
void Baseline::fit_coefficients() {
  constexpr double kLargestLogStep = 1.5;  // Newton's step can overshoot on that scale.
  const Design& design = sample_.design;
  const Index columns = design.x.cols();
  if (columns == 0) return;
  Matrix centers;
  const Matrix normal = normal_equations(centers);
  const Matrix root = pseudo_inverse_root(normal.leftCols(columns));
  MeanFit step{{}, root * (root.transpose() * normal.col(columns))};
  step.levels = -centers * step.coefficients;
  const Vector change = design.mean(step);
  const double length =
      counts() ? 1 / std::max(1.0, change.lpNorm<Eigen::Infinity>() / kLargestLogStep) : 1;
  terms.levels += length * step.levels;
  terms.coefficients += length * step.coefficients;
  shift(length * change);
}

// The sandwich estimate, with the observations grouped by site or by runs of periods, whichever
// gives the wider interval. What the periods' levels took is put back in the residuals.
std::vector<Coefficient> Baseline::coefficients() const {
  constexpr double kZ95 = 1.959964;
  const Design& design = sample_.design;
  if (design.terms().covariates.empty() || design.x.cols() == 0) return {};
  Matrix centers;
  const Matrix root = pseudo_inverse_root(normal_equations(centers).leftCols(design.x.cols()));
  const Matrix inverse = root * root.transpose();
  const std::vector<Id>& site = sample_.observations.points.site;
  const auto run = static_cast<Index>(std::ceil(std::cbrt(sample_.periods.count)));
  std::vector<Coefficient> all;
  for (Index c = 0; c < design.x.cols(); ++c) {
    if (design.covariate_names()[c].empty()) continue;
    const Vector influence =
        design.x * inverse.col(c) - (centers * inverse.col(c)).eval()(design.group);
    Vector by_site = Vector::Zero(site.back() + 1);
    Vector by_run = Vector::Zero(sample_.periods.count / run + 1);
    for (Index i = 0; i < mean.size(); ++i) {
      const Id period = sample_.periods.of[i];
      const Tally own = learned(i);
      const double level = period_levels.size() > 0 ? period_levels[period] : 0;
      by_site[site[i]] += influence[i] * own.sum;
      by_run[period / run] += influence[i] * (own.sum + own.weight * level);
    }
    const double error = kZ95 * std::max(by_site.norm(), by_run.norm());
    const double estimate = terms.coefficients[c];
    all.push_back({design.covariate_names()[c], estimate, {estimate - error, estimate + error}});
  }
  return all;
}

}  // namespace gpscan
