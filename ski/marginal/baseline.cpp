#include "ski/marginal/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <ranges>
#include <utility>

#include "ski/marginal/baseline_parts.hpp"

namespace gpscan {
namespace {

/// Huber's constant, which keeps 95% of the efficiency of a mean.
constexpr double kHuber = 1.345;

/// Passes over the effects. They are nearly orthogonal, so few are needed.
constexpr int kPasses = 4;

/// A site without cases gets a rate of next to 0, and so no say.
constexpr double kLeastCases = 0.01;

/// The mean absolute value of a standard normal variate.
const double kNormalDeviation = std::sqrt(2 / std::numbers::pi);

}  // namespace

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.size() % 2 == 1 ? *middle
                                : (*middle + *std::max_element(values.begin(), middle)) / 2;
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
  const bool has_bursts =
      counts() && sample_.periods.count >= kPartsOfRecord &&
      mean.size() >= kPartsOfRecord * design.groups() &&
      (design.terms().site_levels || sample_.observations.points.dimensions() == 1);
  if (has_bursts) start_from_quiet_runs();
  if (design.terms().period_levels) {
    start_period_levels();
    if (!has_bursts) fit_variance();
  }
  for (int pass = 0; pass < kPasses; ++pass) {
    if (has_bursts) find_bursts(true);
    if (design.terms().period_levels) fit_period_levels();
    if (design.terms().period_levels && design.terms().site_levels) {
      if (pass > 0) fit_cycles();
      if (pass == kPasses - 2) fit_loadings();
      if (pass == kPasses - 2 && sample_.periods.count >= kPartsOfRecord) fit_trends();
    }
    fit_site_levels();
    fit_variance();
  }
  // A lone batch must move no level, but it does tell how heavy the tails are.
  if (has_bursts) find_bursts(false);
}

void Baseline::start() {
  const Design& design = sample_.design;
  const Vector& values = sample_.observations.values;
  terms = {Vector::Zero(design.groups()), Vector::Zero(design.x.cols())};
  spreads_.setOnes(design.groups());
  mean.setZero(values.size());
  std::ranges::replace(sample_.teaches, Teaches::outlying, Teaches::all);
  if (counts()) {
    overall_level_ = std::log(std::max(values.sum(), 1.0) / design.exposure.sum());
    terms.levels.setConstant(overall_level_);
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
    if (resistant_ && kept > dispersion.batch &&
        kept * kept > kWinsorize * kWinsorize * over * mean[i])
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

void Baseline::shift(const Vector& steps) {
  shift(steps, [](Index i) { return i; });
}

// A scan conditions on each site's total, so it takes the rates as they are. A site that has lost
// values to a cluster borrows half a case from the average.
void Baseline::fit_site_levels() {
  const Design& design = sample_.design;
  if (!design.terms().level) return;
  const auto sites = tally_by_site(design, [&](Index i) { return learned(i); });
  Vector steps(design.groups());
  for (Index g = 0; g < design.groups(); ++g) {
    const bool borrows =
        !std::ranges::all_of(std::views::iota(design.start(g), design.start(g + 1)),
                             [&](Index i) { return sample_.learns_from(i); });
    steps[g] =
        step_for(sites[g], terms.levels[g] - overall_level_, borrows ? kPriorCases : kLeastCases);
  }
  terms.levels += steps;
  shift(steps, [&](Index i) { return design.group[i]; });
}

// Tukey's median polish, which no event at under half of the sites can move. Rare counts start near
// 0, from where a winsorized step goes far.
void Baseline::start_period_levels() {
  const Periods& periods = sample_.periods;
  const Vector& values = sample_.observations.values;
  std::vector<std::vector<double>> steps(periods.count);
  for (Index i = 0; i < mean.size(); ++i) {
    if (sample_.teaches[i] == Teaches::nothing) continue;
    steps[periods.of[i]].push_back(
        counts() ? std::log((std::max(0.0, values[i]) + kPriorCases) / (mean[i] + kPriorCases))
                 : values[i] - mean[i]);
  }
  period_levels.resize(periods.count);
  parallel_each(periods.count, [&](Index t) { period_levels[t] = median(std::move(steps[t])); });
  shift(period_levels, [&](Index i) { return periods.of[i]; });
}

void Baseline::fit_period_levels() {
  const Periods& periods = sample_.periods;
  const auto period_of = [&](Index i) { return periods.of[i]; };
  const auto tallies = tally(mean.size(), periods.count, period_of, [&](Index i) {
    return sample_.teaches[i] == Teaches::period_level ? evidence(i) : learned(i);
  });
  Vector steps(periods.count);
  for (Index t = 0; t < periods.count; ++t)
    steps[t] = tallies[t].weight > 0 ? step_for(tallies[t], period_levels[t], kPriorCases) : 0;
  period_levels += steps;
  shift(steps, period_of);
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

}  // namespace gpscan
