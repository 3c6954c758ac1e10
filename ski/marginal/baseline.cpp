#include "ski/marginal/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/knob.hpp"
#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// Huber's constant, which keeps 95% of the efficiency of a mean.
constexpr double kHuber = 1.345;

/// Counts and spreads are winsorized at so many standard deviations, which ordinary values seldom
/// reach however skewed.
constexpr double kWinsorize = 3.5;

/// Passes over the effects. They are nearly orthogonal, so few are needed.
constexpr int kPasses = 4;

/// Jeffreys' prior keeps the rate of a period or a phase without cases above 0.
constexpr double kPriorCases = 0.5;

/// A site without cases gets a rate of next to 0, and so no say.
constexpr double kLeastCases = 0.01;
constexpr double kLeastMean = 1e-9;

/// The mean absolute value of a standard normal variate.
const double kNormalDeviation = std::sqrt(2 / std::numbers::pi);

constexpr Index kObservationsInTask = 1 << 15;

/// Sums of(i) by part. Tasks have fixed ranges, so the bits do not depend on the threads.
template <class PartOf, class Of>
std::vector<Tally> tally(Index size, Index parts, PartOf part_of, Of of) {
  constexpr Index kMostTasks = 8;
  const Index grain = std::max(kObservationsInTask, size / kMostTasks + 1);
  std::vector<std::vector<Tally>> tasks((size + grain - 1) / grain, std::vector<Tally>(parts));
  parallel_ranges(size, grain, [&](Index begin, Index end) {
    std::vector<Tally>& own = tasks[begin / grain];
    for (Index i = begin; i < end; ++i) own[part_of(i)] += of(i);
  });
  for (std::size_t task = 1; task < tasks.size(); ++task) {
    for (Index part = 0; part < parts; ++part) tasks[0][part] += tasks[task][part];
  }
  return std::move(tasks.front());
}

template <class Of>
std::vector<Tally> tally_by_site(const Design& design, Of of) {
  return tally(std::ssize(design.group), design.groups(), [&](Index i) { return design.group[i]; }, of);
}

}  // namespace

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

Baseline::Baseline(Sample sample) : sample_(std::move(sample)) {
  const Design& design = sample_.design;
  const auto fit_variance = [&] { counts() ? fit_dispersion() : fit_spreads(); };
  start();
  if (sample_.family == Family::gaussian) {
    fit_site_levels();
    fit_coefficients();
    return;
  }
  // What all sites share goes to the columns first, so that a covariate of time keeps its effect.
  for (int pass = 0; pass < (design.x.cols() > 0 ? 2 * kPasses : 1); ++pass) {
    if (pass > 0) fit_coefficients();
    fit_site_levels();
    fit_variance();
  }
  if (design.terms().period_levels) {
    period_levels.setZero(sample_.periods.count);
    // Where all counts of a period are far out, only plain sums get there quickly.
    resistant_ = !counts();
    fit_period_levels();
    resistant_ = true;
    fit_variance();
  }
  for (int pass = 0; pass < kPasses; ++pass) {
    if (design.terms().period_levels) fit_period_levels();
    if (design.terms().period_levels && design.terms().site_levels) {
      if (pass > 0) fit_cycles();
      if (pass == kPasses - 2) fit_loadings();
    }
    fit_site_levels();
    fit_variance();
  }
}

void Baseline::start() {
  const Design& design = sample_.design;
  const Vector& values = sample_.observations.values;
  terms = {Vector::Zero(design.groups()), Vector::Zero(design.x.cols())};
  spreads_.setOnes(design.groups());
  mean.setZero(values.size());
  if (counts()) {
    terms.levels.setConstant(std::log(std::max(values.sum(), 1.0) / design.exposure.sum()));
    mean = std::exp(terms.levels[0]) * design.exposure;
    fit_site_levels();
  } else if (sample_.family == Family::measurements) {
    // Medians are a start that no outlier can move.
    for (Index g = 0; g < design.groups(); ++g) {
      std::vector<double> own;
      for (Index i = design.start(g); i < design.start(g + 1); ++i) {
        if (sample_.learns_from(i)) own.push_back(values[i]);
      }
      terms.levels[g] = own.empty() ? design.rows(values, g).mean() : median(std::move(own));
    }
    mean = terms.levels(design.group);
    spreads_.setConstant((values - mean).cwiseAbs().mean() + 1e-150);
    fit_spreads();
  }
  resistant_ = sample_.family != Family::gaussian;
}

Tally Baseline::evidence(Index i) const {
  const double residual = sample_.observations.values[i] - mean[i];
  if (counts()) {
    const double over = dispersion.over_mean(mean[i]);
    // A batch more is allowed, so that rare counts are not cut down to nothing.
    double kept = std::max(residual, -mean[i]);
    if (resistant_ && kept > dispersion.batch && kept * kept > kWinsorize * kWinsorize * over * mean[i])
      kept = std::min(kept, dispersion.batch + kWinsorize * std::sqrt(over * mean[i]));
    return {kept / over, mean[i] / over};
  }
  const double sd = spreads_[sample_.design.group[i]];
  const double weight = 1 / (sd * std::max(sd, resistant_ ? std::abs(residual) / kHuber : 0));
  return {weight * residual, weight};
}

double Baseline::step_for(const Tally& evidence_on, double effect, double prior) const {
  if (!counts()) return evidence_on.mean();
  return std::log((std::max(0.0, evidence_on.weight + evidence_on.sum) + prior) /
                  (evidence_on.weight + prior * std::exp(effect)));
}

template <class PartOf>
void Baseline::shift(const Vector& steps, PartOf part_of) {
  const Vector factors = counts() ? Vector(steps.array().exp()) : Vector();
  parallel_ranges(mean.size(), kObservationsInTask, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      mean[i] = counts() ? std::max(kLeastMean, mean[i] * factors[part_of(i)])
                         : mean[i] + steps[part_of(i)];
    }
  });
}

void Baseline::shift(const Vector& steps) {
  shift(steps, [](Index i) { return i; });
}

// A scan conditions on each site's total, so it takes the rates as they are. A site that has lost
// values to a cluster borrows half a case from the average.
void Baseline::fit_site_levels() {
  const Design& design = sample_.design;
  if (!design.terms().level) return;
  const auto sites = tally_by_site(design, [&](Index i) { return learned(i); });
  const double average = counts() ? std::log(terms.levels.array().exp().mean()) : 0;
  Vector steps(design.groups());
  for (Index g = 0; g < design.groups(); ++g) {
    const auto own = std::span(sample_.teaches).subspan(design.start(g), design.start(g + 1) - design.start(g));
    const bool borrows = std::ranges::any_of(own, [](Teaches t) { return t != Teaches::all; });
    steps[g] = step_for(sites[g], terms.levels[g] - average, borrows ? kPriorCases : kLeastCases);
  }
  terms.levels += steps;
  shift(steps, [&](Index i) { return design.group[i]; });
}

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
    const Matrix x = design.x.middleRows(begin, end - begin) -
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
    const Vector influence = design.x * inverse.col(c) - (centers * inverse.col(c)).eval()(design.group);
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

void Baseline::fit_period_levels() {
  const Periods& periods = sample_.periods;
  const auto period_of = [&](Index i) { return periods.of[i]; };
  const auto tallies = tally(mean.size(), periods.count, period_of, [&](Index i) {
    return sample_.teaches[i] == Teaches::nothing ? Tally{} : evidence(i);
  });
  Vector steps(periods.count);
  for (Index t = 0; t < periods.count; ++t)
    steps[t] = step_for(tallies[t], period_levels[t], kPriorCases);
  period_levels += steps;
  shift(steps, period_of);
}

// Some sites have strong patterns and most have none, so each is shrunk by itself, after James and
// Stein. Each call estimates the whole pattern anew.
void Baseline::fit_cycles() {
  constexpr double kLeastRatio = 0.01;
  constexpr double kChanceSquares = 2;  // For each phase: twice what noise gives on average.
  const Design& design = sample_.design;
  const Periods& periods = sample_.periods;
  cycle_effects_.resize(periods.cycles.size());
  for (std::size_t c = 0; c < periods.cycles.size(); ++c) {
    const Periods::Cycle& cycle = periods.cycles[c];
    const auto part_of = [&](Index i) {
      return design.group[i] * cycle.length + cycle.phase[periods.of[i]];
    };
    const auto tallies = tally(mean.size(), design.groups() * cycle.length, part_of,
                               [&](Index i) { return learned(i); });
    Matrix& earlier = cycle_effects_[c];
    if (earlier.size() == 0) earlier.setZero(cycle.length, design.groups());
    Matrix effects = earlier;
    for (Index g = 0; g < design.groups(); ++g) {
      const Tally* own = &tallies[g * cycle.length];
      Tally center;
      for (Index p = 0; p < cycle.length; ++p) {
        effects(p, g) += counts() ? std::log(std::max(kLeastRatio, 1 + own[p].mean())) : own[p].mean();
        if (counts()) effects(p, g) = std::expm1(effects(p, g));
        const double weight = counts() ? own[p].weight * std::exp(-earlier(p, g)) : own[p].weight;
        center += {weight * effects(p, g), weight};
      }
      const double squares = center.weight * (effects.col(g).array() - center.mean()).square().mean();
      const double chance = kChanceSquares * static_cast<double>(cycle.length - 1);
      effects.col(g) *= 1 - chance / std::max(squares, chance);
      if (counts()) effects.col(g) = effects.col(g).array().max(kLeastRatio - 1).log1p();
    }
    shift((effects - earlier).reshaped(), part_of);
    earlier = std::move(effects);
  }
}

// The lever is winsorized, so that a local event in an area-wide wave does not become a loading.
void Baseline::fit_loadings() {
  constexpr double kLongestLever = 2;  // Standard deviations.
  const Design& design = sample_.design;
  const Periods& periods = sample_.periods;
  levers_ = period_levels.array() - median({period_levels.begin(), period_levels.end()});
  const Vector sizes = levers_.cwiseAbs();
  const double longest = kLongestLever * median({sizes.begin(), sizes.end()}) / 0.6745;
  levers_ = levers_.cwiseMax(-longest).cwiseMin(longest);
  loadings_ = shrunk_effects(tally_by_site(design, [&](Index i) {
    const Tally own = learned(i);
    const double lever = levers_[periods.of[i]];
    return Tally{own.sum * lever, own.weight * lever * lever};
  }));
  shift(loadings_(design.group).cwiseProduct(levers_(periods.of)));
}

double Baseline::loading_term(Id group, Id period) const {
  return loadings_.size() > 0 && group >= 0 ? loadings_[group] * levers_[period] : 0;
}

double Baseline::cycles_at(Id group, double day) const {
  double sum = 0;
  for (std::size_t c = 0; c < cycle_effects_.size() && group >= 0; ++c)
    sum += cycle_effects_[c](sample_.periods.cycles[c].phase_at(day), group);
  return sum;
}

// By chance, about one site in ten gets a little of a cycle.
std::vector<std::string> Baseline::notable_cycles() const {
  std::vector<std::string> names;
  for (std::size_t c = 0; c < cycle_effects_.size(); ++c) {
    if (3 * (cycle_effects_[c].row(0).array() != 0).count() > cycle_effects_[c].cols())
      names.push_back(sample_.periods.cycles[c].name);
  }
  return names;
}

// Two observations' worth of the average keep a site that never varies from a spread of 0.
void Baseline::fit_spreads() {
  constexpr double kPriorValues = 2;
  const Design& design = sample_.design;
  const auto sites = tally_by_site(design, [&](Index i) -> Tally {
    if (!sample_.learns_from(i)) return {};
    const double size = std::abs(sample_.observations.values[i] - mean[i]);
    return {std::min(size, kWinsorize * spreads_[design.group[i]]) / kNormalDeviation, 1};
  });
  std::vector<double> own(sites.size());
  std::ranges::transform(sites, own.begin(), &Tally::mean);
  const double typical = std::max(median(own), 0.01 * spreads_.mean());
  for (Index g = 0; g < design.groups(); ++g)
    spreads_[g] = (sites[g].sum + kPriorValues * typical) / (sites[g].weight + kPriorValues);
}

// The method of moments: the excess of the squared residuals over the means is regressed on m and
// m^2, with neither slope below 0 and with weights that are efficient near the last estimate.
void Baseline::fit_dispersion() {
  constexpr Index kMostSampled = 100000;
  const Design& design = sample_.design;
  const auto size = static_cast<double>(mean.size());
  // The levels of sites and periods have taken some of the variance.
  const double inflation =
      size / std::max(size / 2, size - static_cast<double>(design.groups() + period_levels.size()));
  for (int round = 0; round < 2; ++round) {
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    Eigen::Vector2d right = Eigen::Vector2d::Zero();
    for (Index i = 0; i < mean.size(); i += 1 + (i * 7919 % 1009) * 2 * (mean.size() / kMostSampled) / 1009) {
      if (!sample_.learns_from(i)) continue;
      const double over = dispersion.over_mean(mean[i]);
      const double variance = over * mean[i];
      const double residual = std::max(evidence(i).sum * over, -kWinsorize * std::sqrt(variance));
      const Eigen::Vector2d x(mean[i], mean[i] * mean[i]);
      const double weight = 1 / (variance * (variance + over * over / 2));
      normal += weight * x * x.transpose();
      right += weight * (inflation * residual * residual - mean[i] - residual) * x;
    }
    const double determinant = normal(0, 0) * normal(1, 1) - normal(0, 1) * normal(0, 1);
    Eigen::Vector2d slopes(normal(1, 1) * right[0] - normal(0, 1) * right[1],
                           normal(0, 0) * right[1] - normal(0, 1) * right[0]);
    if (determinant > 1e-3 * normal(0, 0) * normal(1, 1) && slopes.minCoeff() > 0) {
      slopes /= determinant;
    } else {
      slopes = (right.array() / normal.diagonal().array().max(1e-300)).max(0);
      slopes[slopes[0] * right[0] > (1 + 1e-3) * slopes[1] * right[1] ? 1 : 0] = 0;
    }
    dispersion = {1 + slopes[0], slopes[1]};
  }
}

}  // namespace gpscan
