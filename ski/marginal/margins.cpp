#include "ski/marginal/margins.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "core/parallel.hpp"
#include "ski/marginal/scales.hpp"

namespace gpscan {
namespace {

constexpr Index kScoresInTask = 1 << 14;

}  // namespace

Margins::Margins(Sample sample, const Panel& panel, std::span<const Id> cell)
    : baseline_(std::move(sample)) {
  const Sample& own = baseline_.sample();
  const Vector& mean = baseline_.mean;
  scores = own.observations.values - mean;
  variances = gains = Vector::Ones(scores.size());
  site_scales_.setOnes(own.design.groups());
  period_scales_.setOnes(own.periods.count);
  if (own.family == Family::gaussian) return;
  const auto for_each = [&](auto body) {
    parallel_ranges(scores.size(), kScoresInTask, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) body(i);
    });
  };
  if (baseline_.counts()) {
    count_scores_ = {baseline_.dispersion, mean.minCoeff(), mean.maxCoeff()};
    for_each([&](Index i) {
      const CountScores::Moments moments = count_scores_.moments(mean[i]);
      scores[i] =
          baseline_.dispersion.residual(std::max(0.0, own.observations.values[i]), mean[i]) -
          moments.mean;
      variances[i] = moments.variance;
      gains[i] = moments.gain;
    });
  } else {
    find_ties();
  }
  fit_site_scales();
  if (own.design.terms().period_levels) fit_period_scales();
  std::vector<double> learned(panel.cells(), std::numeric_limits<double>::quiet_NaN());
  for_each([&](Index i) {
    scores[i] /= scale(i);
    if (baseline_.counts()) gains[i] /= scale(i);
  });
  if (!baseline_.counts()) fit_skew();
  for_each([&](Index i) {
    if (own.learns_from(i)) learned[cell[i]] = scores[i];
  });
  const RowPlaces places(panel, panel.unit);
  tails_ = Tails(panel, places, learned, false);
  for_each([&](Index i) { scores[i] = tails_.shorten(scores[i]); });
  find_plain_events(panel, places, cell);
}

// Adjacent cells that lie beyond all normal values, and those around them. A lone one may belong to
// a heavy tail, unless it passes Dixon's test of being many times as far out as any other.
void Margins::find_plain_events(const Panel& panel, const RowPlaces& places,
                                std::span<const Id> cell) {
  constexpr double kChanceBeyond = 0.005;  // For any of the scores: a tenth of the usual alpha.
  const double highest = normal_maximum(2 * static_cast<double>(scores.size()), kChanceBeyond);
  std::set<Id> far;
  for (Index i = 0; i < scores.size(); ++i) {
    if (std::abs(scores[i]) > highest) far.insert(cell[i]);
  }
  std::set<Id> cells;
  for (const Id own : far) {
    const Index period = own % panel.periods;
    std::vector<Id> around;
    for (const Id row : places.adjacent(static_cast<Id>(own / panel.periods))) {
      for (Index t = std::max<Index>(0, period - 1); t < std::min(panel.periods, period + 2); ++t)
        around.push_back(static_cast<Id>(row * panel.periods + t));
    }
    if (std::ranges::count_if(around, [&](Id near) { return far.contains(near); }) > 1)
      cells.insert(around.begin(), around.end());
  }
  constexpr double kTimesTheNext = 4;  // Student's t of 3 degrees gives that one time in 60.
  Vector sizes = scores.cwiseAbs();
  Index top = 0;
  sizes.maxCoeff(&top);
  sizes[top] = 0;
  Index next = 0;
  sizes.maxCoeff(&next);
  if (far.contains(cell[top]) && std::abs(tails_.lengthen(scores[top])) >
                                     kTimesTheNext * std::abs(tails_.lengthen(scores[next])))
    cells.insert(cell[top]);
  // Too little would be left to learn from.
  if (cells.empty() || 2 * std::ssize(cells) > scores.size()) return;
  for (Index i = 0; i < scores.size(); ++i) {
    if (cells.contains(cell[i])) baseline_.set_outlying(i);
  }
}

// A value that repeats the one before tells nothing of the site's scale, and responds to no event.
void Margins::find_ties() {
  constexpr double kLeastShare = 0.02;
  constexpr Index kLeastReach = 4;
  constexpr Index kReachesInRecord = 12;
  const Design& design = baseline_.sample().design;
  if (!design.terms().site_levels) return;
  for (Index g = 0; g < design.groups(); ++g) {
    const auto y = design.rows(baseline_.sample().observations.values, g).array();
    // The changes before each value, so that a sensor can stick for a part of the record.
    std::vector<Index> changes = {0, 0};
    for (Index i = 1; i < y.size(); ++i)
      changes.push_back(changes.back() + (y[i] != y[i - 1] ? 1 : 0));
    const Index reach = std::max(kLeastReach, y.size() / kReachesInRecord);
    for (Index i = 0; i < y.size(); ++i) {
      const Index first = std::max<Index>(1, i - reach + 1);
      const Index end = std::min(y.size(), i + reach + 1);
      const double share = end > first ? static_cast<double>(changes[end] - changes[first]) /
                                             static_cast<double>(end - first)
                                       : 1;
      variances[design.start(g) + i] = gains[design.start(g) + i] = std::max(kLeastShare, share);
    }
  }
}

// Sites are compared by the steps between their periods, to which an event adds only its edges.
void Margins::fit_site_scales() {
  constexpr double kEfficiencyOfSteps = 2.0 / 3;
  const Sample& sample = baseline_.sample();
  const Design& design = sample.design;
  const Vector& values = sample.observations.values;
  const bool counts = baseline_.counts();
  const double start = counts ? 1 : scores.cwiseAbs().mean() + 1e-150;
  const auto square = [&](Id part, double x, double variance) {
    return Square{part, static_cast<float>(std::pow(x / start, 2)), static_cast<float>(variance)};
  };
  std::vector<Square> squares;
  for (Index i = 1; i < scores.size() && design.groups() > 1; ++i) {
    if (design.group[i] != design.group[i - 1] || !sample.learns_from(i) ||
        !sample.learns_from(i - 1) || (!counts && values[i] == values[i - 1]))
      continue;
    squares.push_back(square(design.group[i], (scores[i] - scores[i - 1]) / std::sqrt(2),
                             counts ? (variances[i] + variances[i - 1]) / 2 : 1));
  }
  double scale = 1;
  site_scales_ = relative_scales(squares, design.groups(), kEfficiencyOfSteps, scale, &site_doubt_);
  if (counts) return;
  squares.clear();
  for (Index i = 0; i < scores.size(); ++i) {
    if (sample.learns_from(i))
      squares.push_back(square(0, scores[i] / site_scales_[design.group[i]], variances[i]));
  }
  scale = 1;
  relative_scales(squares, 1, 1, scale);
  site_scales_ *= start * scale;
}

// On a stormy day all sites are noisier. A quiet one is not scaled up, lest its trifles stand out;
// its scores have less variance.
void Margins::fit_period_scales() {
  constexpr double kEfficiencyInPeriod = 0.5;  // Sites may be correlated.
  constexpr double kQuietest = 0.2;
  const Sample& sample = baseline_.sample();
  std::vector<Square> squares;
  for (Index i = 0; i < scores.size(); ++i) {
    if (!sample.learns_from(i) && sample.teaches[i] != Teaches::period_level) continue;
    squares.push_back({sample.periods.of[i], static_cast<float>(std::pow(scores[i] / scale(i), 2)),
                       static_cast<float>(variances[i])});
  }
  double all = 1;
  period_scales_ =
      relative_scales(squares, sample.periods.count, kEfficiencyInPeriod, all, &period_doubt_);
  for (Index i = 0; i < scores.size(); ++i)
    variances[i] *= std::pow(std::clamp(period_scales_[sample.periods.of[i]], kQuietest, 1.0), 2);
  period_scales_ = period_scales_.cwiseMax(1);
}

void Margins::fit_skew() {
  const Sample& sample = baseline_.sample();
  std::vector<double> values;
  for (Index i = 0; i < scores.size(); ++i) {
    if (sample.learns_from(i)) values.push_back(scores[i]);
  }
  skew_ = Skew(std::move(values));
  std::vector<Square> squares;
  for (Index i = 0; i < scores.size(); ++i) {
    scores[i] = skew_.shorten(scores[i]);
    if (sample.learns_from(i))
      squares.push_back(
          {0, static_cast<float>(scores[i] * scores[i]), static_cast<float>(variances[i])});
  }
  relative_scales(squares, 1, 1, spread_);
  scores /= spread_;
}

double Margins::site_scale(Id group) const {
  return group >= 0 ? site_scales_[group] : site_scales_.mean();
}

double Margins::scale(Index i) const {
  const Sample& sample = baseline_.sample();
  return site_scales_[sample.design.group[i]] * period_scales_[sample.periods.of[i]];
}

double Margins::value(Index i, double z) const {
  const double mean = baseline_.mean[i];
  if (!baseline_.counts()) return expected(mean, scale(i), z);
  return count_scores_.count_at(scale(i) * tails_.lengthen(z) + count_scores_.moments(mean).mean,
                                mean);
}

// The expectation of a rare count's score is linear in the rate, and that of a common one's in its
// root.
double Margins::expected(double mean, double scale, double z) const {
  constexpr double kLeastRatio = 0.05;
  const double residual = scale * skew_.lengthen(spread_ * tails_.lengthen(z));
  if (!baseline_.counts()) {
    return baseline_.sample().observations.logarithms ? std::exp(mean + residual) : mean + residual;
  }
  const CountScores::Moments moments = count_scores_.moments(mean);
  const double power = 1 + std::min(1.0, moments.variance);
  return mean * std::pow(std::max(kLeastRatio, 1 + residual / (power * moments.gain)), power);
}

std::string Margins::description() const {
  constexpr double kNotable = 0.05;
  const Sample& sample = baseline_.sample();
  const double mean = baseline_.mean.mean();
  const double over = baseline_.dispersion.over_mean(mean);
  std::string text = sample.observations.logarithms ? "Logarithms of measurements"
                     : baseline_.counts()           ? "Counts"
                                                    : "Measurements";
  if (sample.family == Family::gaussian) return text + ", taken as Gaussian";
  if (over > 1 + kNotable)
    text += fmt::format(" with {:.3g} times Poisson's variance at their average", over);
  if (site_scales_.maxCoeff() > (1 + 4 * kNotable) * site_scales_.minCoeff())
    text += ", with a scale for each site";
  return tails_.weight() > kNotable ? text + ", with heavy tails" : text;
}

}  // namespace gpscan
