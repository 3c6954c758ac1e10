#include "ski/model/families/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
namespace gpscan {
namespace {

/// Huber's constant, which keeps 95% of the efficiency of a mean.
constexpr double kHuber = 1.345;

/// Counts are cut down to so many standard deviations. Being skewed, they need a far limit.
constexpr double kCountCeiling = 3.5;

/// One wild value adds no more to a site's scale than a normal one ever does. A period's scale must
/// also withstand an event that covers many sites.
constexpr double kLargestSiteDeviation = 4;
constexpr double kLargestPeriodDeviation = 2;

/// A period that is wilder than this is broken, not noisy, and is left to stand out.
constexpr double kLargestPeriodScale = 5;

/// Passes over the effects. They are nearly orthogonal, so few are needed.
constexpr int kPasses = 3;

/// Added to a site's total, so that one without cases has a positive rate and next to no weight.
constexpr double kLeastCases = 0.01;

constexpr double kLeastMean = 1e-12;

/// The agreement of the area's two sides at which periods get levels. Those cost a wide event much
/// of its evidence, so it must be beyond what such an event brings about itself.
constexpr double kSharedAgreement = 3.5;

/// The shape of a gamma prior for the sites' rates, from their totals and what equal rates give.
double prior_shape(const Vector& totals, const Vector& expected) {
  constexpr double kLeastVariance = 0.01;
  const double excess = ((totals - expected).cwiseAbs2() - expected).sum();
  return 1 / std::max(kLeastVariance, excess / expected.squaredNorm());
}

}  // namespace

Baseline::Baseline(const Sample& sample) : sample_(sample) {
  start();
  for (int pass = 0; pass < kPasses + (counts() && sample.design.x.cols() > 0 ? kPasses : 0);
       ++pass) {
    fit_coefficients();
    fit_site_levels();
    counts() ? fit_dispersion() : fit_spread();
  }
  if (counts()) fit_spread();
  if (!is_area()) return;

  if (periods_have_levels()) {
    loadings.setZero(sample.design.groups());
    period_levels_.setZero(sample.periods->count);
    // Where all counts of a period are beyond their ceilings, only plain sums get there quickly.
    const bool robust = std::exchange(robust_, robust_ && !counts());
    fit_period_levels();
    robust_ = robust;
  }
  if (robust_) period_scales.setOnes(sample.periods->count);
  for (int pass = 0; pass < kPasses; ++pass) {
    if (pass == 1) fit_loadings();
    if (pass > 0) fit_cycles();
    fit_site_levels();
    if (loadings.size() > 0) fit_period_levels();
    fit_spread();
  }
}

void Baseline::start() {
  const Design& design = sample_.design;
  const Vector& values = sample_.observations.values;
  terms = {Vector::Zero(design.groups()), Vector::Zero(design.x.cols())};
  site_scales.setOnes(design.groups());
  if (counts()) {
    const double rate = std::max(values.sum(), 1.0) / design.exposure.sum();
    terms.levels.setConstant(std::log(rate));
    mean = rate * design.exposure;
    fit_site_levels();
    if (is_area()) find_outages();
  } else {
    // Medians are a start that no outlier can move.
    parallel_ranges(design.groups(), 64, [&](Index begin, Index end) {
      for (Index g = begin; g < end; ++g) {
        std::vector<double> kept;
        for (Index i = design.start(g); i < design.start(g + 1); ++i) {
          if (sample_.keeps(i)) kept.push_back(values[i]);
        }
        if (kept.empty()) kept.push_back(design.rows(values, g).mean());
        std::ranges::nth_element(kept, kept.begin() + std::ssize(kept) / 2);
        terms.levels[g] = kept[kept.size() / 2];
      }
    });
    mean = terms.levels(design.group);
    site_scales.setConstant((values - mean).cwiseAbs().mean() + 1e-300);
    fit_spread();
  }
  robust_ = sample_.family != Family::gaussian;
}

// An empty period is beyond chance if Poisson counts would give one less than once in N periods,
// for N observations.
void Baseline::find_outages() {
  const Periods& periods = *sample_.periods;
  const auto tallies = tally_by_period(periods.of, periods.count, [&](Index i) {
    return Tally{std::abs(sample_.observations.values[i]), mean[i]};
  });
  for (const SplitTally& period : tallies) {
    outages_.push_back(period.whole().sum == 0 && period.whole().weight > std::log(mean.size()));
  }
  for (Index i = 0; i < mean.size(); ++i) {
    if (is_outage(i)) mean[i] = kLeastMean;
  }
}

double Baseline::usual_count(Index i) const {
  const double count = std::max(0.0, sample_.observations.values[i]);
  if (!robust_) return count;
  const double limit = kCountCeiling * scale(i);
  // Most counts are within the limit for certain, and need no roots.
  const double excess = count - mean[i];
  if (excess * excess < limit * limit * mean[i] / 4) return count;
  return count > mean[i] ? std::min(count, count_at(limit, mean[i], dispersion))
                         : std::max(count, count_at(-limit, mean[i], dispersion));
}

// The score and the information for a shift on the scale of the link.
Tally Baseline::evidence_on_level(Index i) const {
  if (sample_.is_in_event(i)) return {};
  if (counts()) {
    const double weight = 1 / ((1 + dispersion * mean[i]) * scale(i) * scale(i));
    return {weight * (usual_count(i) - mean[i]), weight * mean[i]};
  }
  const double residual = sample_.observations.values[i] - mean[i];
  const double sd = scale(i);
  const double weight = 1 / (sd * std::max(sd, robust_ ? std::abs(residual) / kHuber : 0));
  return {weight * residual, weight};
}

template <class Step>
void Baseline::shift(Step step) {
  parallel_ranges(mean.size(), kTallyGrain, [&](Index begin, Index end) {
    Eigen::ArrayXd steps(end - begin);
    for (Index i = begin; i < end; ++i) steps[i - begin] = step(i);
    auto part = mean.segment(begin, end - begin).array();
    if (counts()) {
      part = (part * steps.exp()).max(kLeastMean);
    } else {
      part += steps;
    }
  });
}

// A scan conditions on each site's total, so it takes the rates as they are. A site that has lost
// values to an event, and any site that is to be predicted, borrows from the others.
void Baseline::fit_site_levels() {
  const Design& design = sample_.design;
  const auto tallies = tally_by_site(design, [&](Index i) { return evidence(i); });
  Vector steps(design.groups());
  for (Index g = 0; g < design.groups(); ++g) steps[g] = tallies[g].whole().mean();
  if (counts()) {
    Vector totals(design.groups());
    Vector exposures(design.groups());
    for (Index g = 0; g < design.groups(); ++g) {
      exposures[g] = design.rows(mean, g).sum() * std::exp(-terms.levels[g]);
      totals[g] = design.rows(mean, g).sum() * (1 + steps[g]);
    }
    const double average = std::max(totals.sum(), 1.0) / exposures.sum();
    const double shape = prior_shape(totals, average * exposures);
    for (Index g = 0; g < design.groups(); ++g) {
      bool borrows = sample_.periods == nullptr;
      for (Index i = design.start(g); i < design.start(g + 1) && !borrows; ++i) {
        borrows = !sample_.keeps(i);
      }
      const Tally own = tallies[g].whole();
      const double prior = borrows ? shape : kLeastCases;
      steps[g] = std::log((std::max(0.0, own.weight + own.sum) + prior) /
                          (own.weight + prior * std::exp(terms.levels[g]) / average));
    }
  }
  terms.levels += steps;
  shift([&](Index i) { return steps[design.group[i]]; });
}

// One step of weighted least squares for b, with the sites' levels eliminated.
void Baseline::fit_coefficients() {
  // Newton's step can overshoot on the scale of logarithms.
  constexpr double kLargestLogStep = 1.5;
  const Design& design = sample_.design;
  const Index columns = design.x.cols();
  if (columns == 0) return;
  const Index grain = 1 + kTallyGrain * design.groups() / mean.size();
  std::vector<Matrix> parts((design.groups() + grain - 1) / grain);
  Matrix centers(design.groups(), columns);
  parallel_ranges(design.groups(), grain, [&](Index begin, Index end) {
    const Index first = design.start(begin);
    Matrix x = design.x.middleRows(first, design.start(end) - first);
    Matrix weighted(x.rows(), columns + 1);
    Vector weights(x.rows());
    for (Index i = 0; i < x.rows(); ++i) {
      const Tally own = evidence(first + i);
      weighted(i, columns) = own.sum;
      weights[i] = own.weight;
    }
    for (Index g = begin; g < end; ++g) {
      auto rows = x.middleRows(design.start(g) - first, design.start(g + 1) - design.start(g));
      const auto own = weights.segment(design.start(g) - first, rows.rows());
      centers.row(g) = own.transpose().lazyProduct(rows) / std::max(own.sum(), 1e-300);
      rows.rowwise() -= centers.row(g);
    }
    weighted.leftCols(columns) = weights.asDiagonal() * x;
    parts[begin / grain] = x.transpose() * weighted;
  });
  Matrix normal = Matrix::Zero(columns, columns + 1);
  for (const Matrix& part : parts) normal += part;
  const Matrix root = pseudo_inverse_root(normal.leftCols(columns));
  MeanFit step{{}, root * (root.transpose() * normal.col(columns))};
  step.levels = -centers * step.coefficients;
  const Vector change = design.mean(step);
  const double length =
      counts() ? 1 / std::max(1.0, change.lpNorm<Eigen::Infinity>() / kLargestLogStep) : 1;
  terms.levels += length * step.levels;
  terms.coefficients += length * step.coefficients;
  shift([&](Index i) { return length * change[i]; });
}

CountScores Baseline::count_scores() const {
  // A large dispersion comes from bursts, and would flatten the scores of the largest. So they use
  // the variance of the logarithm of the rate, which is the same for a small one.
  return {std::log1p(dispersion), mean.minCoeff(), mean.maxCoeff()};
}

void Baseline::fit_spread() {
  const Vector& values = sample_.observations.values;
  std::optional<CountScores> scores;
  if (counts()) {
    fit_dispersion();
    scores = count_scores();
  }
  std::vector<Tally> deviations(values.size());
  parallel_ranges(values.size(), kTallyGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      if (!sample_.keeps(i)) continue;
      if (scores) {
        const CountScores::Moments m = scores->moments(mean[i]);
        deviations[i] = {std::abs(scores->residual(values[i], mean[i], m, scale(i))), m.absolute};
      } else {
        deviations[i] = {std::abs(values[i] - mean[i]), kNormalDeviation};
      }
    }
  });
  fit_scales(deviations);
}

void Baseline::fit_scales(std::span<const Tally> deviations) {
  const auto up_to = [&](double largest) {
    return [=, this](Index i) -> Tally {
      const double size = deviations[i].sum / scale(i);
      return {robust_ ? std::min(size, largest) : size, deviations[i].weight};
    };
  };
  rescale(site_scales, tally_by_site(sample_.design, up_to(kLargestSiteDeviation)), false);
  if (period_scales.size() == 0) return;
  const Periods& periods = *sample_.periods;
  rescale(period_scales, tally_by_period(periods.of, periods.count, up_to(kLargestPeriodDeviation)),
          true);
}

void Baseline::fit_dispersion() {
  // The method of moments, with weights that are efficient near the last estimate. Cells with rare
  // counts have less say, as cases there come in clumps that tell nothing of a busy cell.
  const auto sites = tally_by_site(sample_.design, [&](Index i) -> Tally {
    if (!sample_.keeps(i)) return {};
    const double count = usual_count(i);
    const double weight = mean[i] / ((1 + mean[i]) * std::pow(1 + dispersion * mean[i], 2));
    return {weight * (std::pow(count - mean[i], 2) - count), weight * mean[i] * mean[i]};
  });
  Tally excess;
  for (const SplitTally& site : sites) excess += site.whole();
  // It is shrunk by its variance among the halves of the sites' records, after James and Stein. So
  // what one half alone shows, as an outbreak among rare counts does, is no overdispersion. The
  // outbreak also gives its site most of the weight, hence the correction for leverage.
  double variance = 0;
  for (const SplitTally& site : sites) {
    for (const Tally& half : site.halves) {
      if (half.weight >= excess.weight) continue;
      variance +=
          std::pow(half.sum - excess.mean() * half.weight, 2) / (1 - half.weight / excess.weight);
    }
  }
  if (excess.sum > 0) excess.sum -= variance / excess.sum;
  dispersion = std::max(0.0, excess.mean());
}

// Scales are shrunk on the scale of logarithms, toward their average. One observation's worth of
// the last scale keeps a site that never varies from a scale of zero.
void Baseline::rescale(Vector& scales, std::vector<SplitTally> tallies, bool relative) const {
  Tally average;
  Tally pooled;
  for (Index k = 0; k < scales.size(); ++k) {
    for (Tally& half : tallies[k].halves) {
      pooled += {half.sum * scales[k], half.weight};
      half.sum = half.weight * std::log(scales[k] * (half.sum + 1) / (half.weight + 1));
      average += half;
    }
  }
  for (SplitTally& tally : tallies) {
    for (Tally& half : tally.halves) half.sum -= average.mean() * half.weight;
  }
  const Vector effects = shrunk_effects(tallies);
  if (relative) {
    scales = effects.array().exp().min(kLargestPeriodScale);
  } else if (effects.isZero(0) || sample_.family == Family::gaussian) {
    if (pooled.sum > 0) scales.setConstant(pooled.mean());
  } else {
    scales = (effects.array() + average.mean()).exp();
  }
}

// Either the two sides of the area move together throughout, or both stand out in one interval.
bool Baseline::periods_have_levels() const {
  const Index periods = sample_.periods->count;
  auto tallies =
      tally_by_period(sample_.periods->of, periods, [&](Index i) { return evidence_on_level(i); });
  if (agreement(tallies) > kSharedAgreement) return true;
  const double limit = std::sqrt(2 * std::log(periods));
  const auto z = [](const Tally& half) {
    return half.weight > 0 ? half.sum / std::sqrt(half.weight) : 0;
  };
  for (Index length = 1; 2 * length <= periods; length *= 2) {
    for (Index t = 0; t + length <= periods; ++t) {
      const double first = z(tallies[t].halves[0]);
      const double second = z(tallies[t].halves[1]);
      if (std::min(first, second) > limit || std::max(first, second) < -limit) return true;
      if (t + 2 * length > periods) continue;
      for (const int half : {0, 1}) tallies[t].halves[half] += tallies[t + length].halves[half];
    }
  }
  return false;
}

void Baseline::fit_period_levels() {
  constexpr double kPriorCases = 0.5;  // Jeffreys' prior, for a period without cases.
  const Periods& periods = *sample_.periods;
  const auto response = [&](Index i) { return 1 + loadings[sample_.design.group[i]]; };
  const auto tallies = tally_by_period(periods.of, periods.count, [&](Index i) {
    const Tally own = evidence_on_level(i);
    return Tally{own.sum * response(i), own.weight * response(i) * response(i)};
  });
  Vector steps(periods.count);
  for (Index t = 0; t < periods.count; ++t) {
    const Tally own = tallies[t].whole();
    steps[t] = counts() ? std::log((std::max(0.0, own.weight + own.sum) + kPriorCases) /
                                   (own.weight + kPriorCases * std::exp(period_levels_[t])))
                        : own.mean();
  }
  period_levels_ += steps;
  usual_level_ = period_levels_.mean();
  shift([&](Index i) { return steps[periods.of[i]] * response(i); });
}

// Each half of the record has its own center, so that an event in one cannot show in both.
void Baseline::fit_loadings() {
  constexpr double kLargestLoading = 1;  // More would let a local event pass for the area's level.
  if (loadings.size() == 0) return;
  const Design& design = sample_.design;
  const Periods& periods = *sample_.periods;
  const Vector level = period_levels_.array() - usual_level_;
  const Index middle = periods.count / 2;
  Vector levers = level;
  levers.head(middle).array() -= level.head(middle).mean();
  levers.tail(periods.count - middle).array() -= level.tail(periods.count - middle).mean();
  loadings =
      shrunk_effects(tally_by_site(design,
                                   [&](Index i) {
                                     const Tally own = evidence(i);
                                     const double lever = levers[periods.of[i]];
                                     return Tally{own.sum * lever, own.weight * lever * lever};
                                   }))
          .cwiseMax(-kLargestLoading)
          .cwiseMin(kLargestLoading);
  shift([&](Index i) { return loadings[design.group[i]] * level[periods.of[i]]; });
  fit_site_levels();
}

// Some sites have strong patterns and most have none, so each is shrunk by itself, after James and
// Stein. A second call estimates the whole pattern anew, as the first took it for part of the scale
// and so shrank it too much.
void Baseline::fit_cycles() {
  constexpr double kLeastRatio = 0.01;
  constexpr double kChanceSquares = 2;  // For each phase: twice what noise gives on average.
  const Design& design = sample_.design;
  const Periods& periods = *sample_.periods;
  cycle_effects_.resize(periods.cycles.size());
  for (std::size_t c = 0; c < periods.cycles.size(); ++c) {
    const Periods::Cycle& cycle = periods.cycles[c];
    Matrix& earlier = cycle_effects_[c];
    const auto phase = [&](Index i) { return cycle.phase[periods.of[i]]; };
    const auto tallies =
        tally_by_site(design, cycle.length, phase, [&](Index i) { return evidence(i); });
    if (std::ranges::count(cycles, cycle.name) == 0) {
      if (agreement(tallies) < kClearAgreement) continue;
      cycles.push_back(cycle.name);
    }
    Matrix effects(cycle.length, design.groups());
    if (earlier.size() == 0) earlier.setZero(cycle.length, design.groups());
    for (Index g = 0; g < design.groups(); ++g) {
      double squares = 0;
      for (Index p = 0; p < cycle.length; ++p) {
        const Tally own = tallies[g * cycle.length + p].whole();
        const double rest = counts() ? std::log(std::max(kLeastRatio, 1 + own.mean())) : own.mean();
        effects(p, g) = earlier(p, g) + rest;
        squares += own.weight * std::pow(counts() ? std::expm1(effects(p, g)) : effects(p, g), 2);
      }
      const double chance = kChanceSquares * static_cast<double>(cycle.length - 1);
      effects.col(g) *= 1 - chance / std::max(squares, chance);
    }
    const Matrix steps = effects - earlier;
    earlier = std::move(effects);
    shift([&](Index i) { return steps(phase(i), design.group[i]); });
  }
}

}  // namespace gpscan
