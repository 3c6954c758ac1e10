#include "ski/marginal/choose_mean.hpp"

#include <algorithm>
#include <cmath>

#include "core/calendar.hpp"

namespace gpscan {
namespace {

using Switch = bool MeanTerms::*;

constexpr Index kFewestPeriods = 8;

/// Departures from each group's mean, in its standard deviations, with large ones cut off.
Vector rough_departures(const Design& levels, const Observations& observations) {
  constexpr double kCut = 3;
  Vector u = observations.values.cwiseQuotient(observations.exposure);
  for (Index g = 0; g < levels.groups(); ++g) {
    auto part = levels.rows(u, g).array();
    // The second round measures the spread without the outliers.
    for (int round = 0; round < 2; ++round) {
      part -= part.mean();
      const double sd = std::sqrt(part.square().mean());
      if (sd > 0) part = (part / sd).min(kCut).max(-kCut);
    }
  }
  return u;
}

/// The average of some values in each period.
struct PeriodMeans {
  std::vector<Id> points;  ///< One point of the data set for each period.
  Vector means;

  PeriodMeans(const Observations& observations, const Vector& values) {
    const auto time = observations.points.x.col(observations.points.time_axis);
    const std::vector<double> times = distinct_values(time);
    points.resize(times.size());
    means = Vector::Zero(std::ssize(times));
    Vector counts = means;
    for (Index i = 0; i < values.size(); ++i) {
      const Index period = std::ranges::lower_bound(times, time[i]) - times.begin();
      points[period] = observations.index[i];
      means[period] += values[i];
      ++counts[period];
    }
    means.array() /= counts.array();
  }
};

/// The terms in time that the data are long and fine enough to tell from anomalies.
std::vector<Switch> candidate_terms(const Axis& time, const std::vector<Id>& periods) {
  std::vector<Switch> terms = {&MeanTerms::trend};
  if (time.kind == AxisKind::time) return terms;
  const Index count = std::ssize(periods);
  std::vector<double> days;
  days.reserve(count);
  for (const Id point : periods) days.push_back(to_days(time.coordinates[point], time.kind));
  const double step = median_step(days);
  const double span = days.back() - days.front() + step;
  if (step < 1.5 && span >= 21) terms.push_back(&MeanTerms::weekday);
  if (step < 0.75 && span >= 3 && static_cast<double>(count) >= 3 * std::min(24.0, 1 / step)) {
    terms.push_back(&MeanTerms::hour);
  }
  if (step < 100 && span >= 720 && count >= 2 * kFewestPeriods) terms.push_back(&MeanTerms::season);
  return terms;
}

struct SeriesFit {
  Vector residuals;
  Index rank = 0;
};

/// Least squares with a constant, after taking `echo` times the previous period from each.
SeriesFit regress_series(const Vector& y, const Matrix& x, double echo) {
  const Index size = y.size() - 1;
  SeriesFit fit{y.tail(size) - echo * y.head(size), 1};
  fit.residuals.array() -= fit.residuals.mean();
  if (x.cols() == 0) return fit;
  Matrix whitened = x.bottomRows(size) - echo * x.topRows(size);
  whitened.rowwise() -= whitened.colwise().mean().eval();
  const Matrix basis = whitened * pseudo_inverse_root(whitened.transpose() * whitened);
  fit.residuals -= basis * (basis.transpose() * fit.residuals);
  fit.rank += basis.cols();
  return fit;
}

/// The 99th percentile of chi-squared, by Wilson and Hilferty's approximation.
double chi_squared_99(double degrees) {
  const double variance = 2 / (9 * degrees);
  return degrees * std::pow(1 - variance + 2.326 * std::sqrt(variance), 3);
}

/// Keeps each term whose loss would worsen the fit to the period means by more than chance, which
/// allows for correlation from one period to the next.
void choose_time_terms(MeanTerms& terms, const Dataset& data, const Axis& time,
                       const PeriodMeans& series) {
  const std::vector<Switch> candidates = candidate_terms(time, series.points);
  MeanTerms all;
  for (const Switch term : candidates) all.*term = true;
  const auto regress = [&](const MeanTerms& some, double echo) {
    return regress_series(series.means, term_columns(some, data, series.points), echo);
  };
  const Vector plain = regress(all, 0).residuals;
  if (plain.isZero(0)) return;
  const double echo =
      plain.tail(plain.size() - 1).dot(plain.head(plain.size() - 1)) / plain.squaredNorm();
  const SeriesFit full = regress(all, std::max(0.0, echo));
  const double variance =
      full.residuals.squaredNorm() / static_cast<double>(plain.size() - full.rank);
  for (const Switch term : candidates) {
    MeanTerms others = all;
    others.*term = false;
    const SeriesFit without = regress(others, std::max(0.0, echo));
    const auto degrees = static_cast<double>(full.rank - without.rank);
    const double loss = without.residuals.squaredNorm() - full.residuals.squaredNorm();
    terms.*term = degrees > 0 && loss > variance * chi_squared_99(degrees);
  }
}

bool slopes_matter(const Dataset& data, const Observations& observations, const Vector& values) {
  const Design design({.slopes = true}, data, observations);
  if (design.x.cols() == 0) return false;
  const Vector fitted =
      (design.x * pseudo_inverse_root(design.x.transpose() * design.x)).transpose() * values;
  const double by_chance =
      4.0 * static_cast<double>(design.x.cols()) / static_cast<double>(values.size());
  return fitted.squaredNorm() > (0.05 + by_chance) * values.squaredNorm();
}

}  // namespace

MeanTerms choose_mean(Mean mean, const Dataset& data, const Observations& observations) {
  MeanTerms terms{.level = mean != Mean::zero,
                  .site_levels = mean == Mean::automatic && observations.panel,
                  .slopes = mean == Mean::linear,
                  .trend = mean == Mean::linear};
  if (mean == Mean::automatic) {
    const Vector departures = rough_departures({terms, data, observations}, observations);
    if (const int axis = observations.points.time_axis; axis >= 0) {
      const PeriodMeans series(observations, departures);
      if (series.means.size() >= kFewestPeriods) {
        choose_time_terms(terms, data, data.axes[axis], series);
      }
    }
    terms.slopes = !terms.site_levels && slopes_matter(data, observations, departures);
  }
  for (const Variable& covariate : data.covariates) terms.covariates.push_back(covariate.name);
  return terms;
}

}  // namespace gpscan
