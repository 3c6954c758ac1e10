#include "ski/model/families/counts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ski/model/families/robust.hpp"

namespace gpscan {
namespace {

/// The scores of the counts y at the means mu, for an Eigen array of doubles or a batch. A large
/// dispersion comes from bursts, and would flatten the scores of the largest events. So they use
/// the variance of the logarithm of the rate, which is the same for a small one.
template <class Array>
Array deviance_scores(const Array& y, const Array& mu, double dispersion, double zeros) {
  using T = typename Array::Scalar;
  const auto tau = static_cast<T>(std::max(std::log1p(dispersion), 1e-9));
  const auto extra = static_cast<T>(zeros);
  const Array m = mu / (1 - extra);
  const Array d = y - m;
  Array half = y * (d / (m * (1 + tau * y))).max(T{-1} + T{1e-6F}).log1p() -
               (tau * d / (1 + tau * m)).max(T{-1} + T{1e-6F}).log1p() / tau;
  if (zeros > 0) {
    const Array positive = y.min(1);
    half = positive * half - (1 - positive) * (extra + (1 - extra) * (-half).exp()).log();
  }
  return (2 * half.max(0)).sqrt() * d / d.abs().max(T{1e-30F});
}

}  // namespace

CountScoring::CountScoring(const Observations& observations, const Design& design)
    : design_(design),
      usable_(Vector::Ones(observations.size())),
      rates_(observations.values, design, usable_) {
  constexpr double kBusy = 3;
  const Vector& counts = observations.values;
  score_data(counts);
  const auto mu = rates_.rates(design.group).array() * rates_.profile.array();
  mask_runs(observations.points, (counts.array() == 0 && mu >= kBusy).cast<double>(), kRunLength,
            usable_);
  mask_extreme_runs(observations.points, scores_, usable_);
  if (!usable_.isOnes()) {
    rates_ = CountRates(counts, design, usable_);
    score_data(counts);
  }
  limit_ = outlier_limit(scores_);
  centering_.emplace(design, usable_);
  scores_ -= design.mean(centering_->fit(scores_.cwiseMin(limit_).cwiseMax(-limit_)));
}

void CountScoring::score_data(const Vector& counts) {
  const Eigen::ArrayXd mu = rates_.rates(design_.group).cwiseProduct(rates_.profile);
  scores_ = deviance_scores<Eigen::ArrayXd>(counts, mu, rates_.dispersion, rates_.zeros);
  ceilings_ = mu.unaryExpr([&](double m) { return static_cast<float>(rates_.ceiling(m)); });
}

// Scores are joined by straight lines from count to count, and a centered score of 0 stands for the
// mean. Rare events thus get an expectation that is linear in the score, as it should be.
double CountScoring::value(const Regressors& at, Index i, double score) const {
  using One = Eigen::Array<double, 1, 1>;
  const double rate = at.group[i] < 0 ? rates_.average_rate : rates_.rates[at.group[i]];
  const double log_profile = std::clamp(at.x.row(i).dot(rates_.coefficients), -15.0, 15.0);
  const double m = rate * at.exposure[i] * std::exp(log_profile) / (1 - rates_.zeros);
  const auto score_of = [&](double y) {
    return deviance_scores(One(y), One(m), rates_.dispersion, 0)[0];
  };
  const double whole = std::floor(m);
  const double target = std::lerp(score_of(whole), score_of(whole + 1), m - whole) + score;

  double low = 0;
  double high = whole + 1;
  while (score_of(high) < target) {
    low = high;
    high *= 2;
  }
  while (high - low > std::max(1.0, 1e-6 * high)) {
    const double middle = std::floor((low + high) / 2);
    (score_of(middle) < target ? low : high) = middle;
  }
  const double at_low = score_of(low);
  const double count = std::lerp(low, high, (target - at_low) / (score_of(high) - at_low));
  return (1 - rates_.zeros) * std::max(count, 0.02 * m);
}

Moments CountScoring::moments(const Regressors& at, Index i, Moments score) const {
  const double mean = value(at, i, score.mean);
  const double sd = (value(at, i, score.mean + score.sd) - value(at, i, score.mean - score.sd)) / 2;
  const double least = mean + mean * mean * rates_.zeros / (1 - rates_.zeros);
  return {mean, std::max(sd, std::sqrt(least))};
}

double CountScoring::level_variance() const {
  const double mu = rates_.average_rate * rates_.profile.mean();
  const double variance = variance_of(rates_.rates) * std::pow(mu / rates_.average_rate, 2);
  return variance / (mu + rates_.dispersion * mu * mu);
}

std::string CountScoring::description() const {
  std::string text = "Counts";
  if (rates_.dispersion >= 0.005)
    text += fmt::format(" with overdispersion {:.2f}", rates_.dispersion);
  if (rates_.zeros >= 0.005)
    text += fmt::format(", {:.0f}% of them extra zeros", 100 * rates_.zeros);
  return text;
}

// The one knob is the variance of the logarithm of the correlated factor.
Knobs CountScoring::knobs(const Covariance& covariance) const {
  const double most = covariance.products.empty() ? 0 : 1.15 * std::log1p(rates_.most_dispersion);
  return {Vector::Constant(1, most / 3), Vector::Zero(1), Vector::Constant(1, most),
          Vector::Constant(1, most / 6)};
}

void CountScoring::simulate(const Variances& variances, const Block<float>& knobs,
                            const LaneRandom& random, View<float> signal) const {
  draw_counts(variances.signal, lanes<kLanes>(knobs, 0), random, signal);
  score_batch(signal);
  centering_->remove(signal, static_cast<float>(limit_));
}

void CountScoring::draw_counts(double signal_variance, const Batch& variance,
                               const LaneRandom& random, View<float> signal) const {
  // A site's rate already holds its average of the signal.
  Block<float> levels = Block<float>::Zero(design_.groups(), kLanes);
  double spread = 0;
  for (Index g = 0; g < design_.groups(); ++g) {
    levels.row(g) = design_.rows(signal, g).colwise().mean();
    spread += levels.row(g).squaredNorm() * static_cast<double>(design_.rows(signal, g).rows());
  }
  spread = std::max(signal_variance - spread / static_cast<double>(signal.size()),
                    0.1 * signal_variance);
  const Batch gain = (variance / static_cast<float>(std::max(spread, 1e-30))).sqrt();
  const Batch noise = (static_cast<float>(1 + rates_.dispersion) * (-variance).exp() - 1).max(0);
  const auto kept = static_cast<float>(1 - rates_.zeros);

  Block<float> rates = random.normal(0, 0, design_.groups());
  const Block<float> boosts = random.uniform(1, 0, design_.groups());
  for (Index g = 0; g < design_.groups(); ++g) {
    const auto doubt = static_cast<float>(1 / (rates_.count_totals[g] + rates_.prior_shape));
    lanes<kLanes>(rates, g) =
        static_cast<float>(rates_.rates[g]) / kept *
        gamma_variate(Batch::Constant(doubt), lanes<kLanes>(rates, g), lanes<kLanes>(boosts, g));
  }

  const bool noisy = noise.maxCoeff() > 0;
  parallel_ranges(signal.rows(), kLaneGrain, [&](Index begin, Index end) {
    const Block<float> tails = random.uniform(2, begin, end);
    const Block<float> normal = random.normal(3, begin, noisy ? end : begin);
    const Block<float> uniform = random.uniform(4, begin, noisy ? end : begin);
    for (Index i = begin; i < end; ++i) {
      const Id g = design_.group[i];
      const Batch field = gain * (lanes<kLanes>(signal, i) - lanes<kLanes>(levels, g));
      Batch mean = lanes<kLanes>(rates, g) * static_cast<float>(rates_.profile[i]) *
                   (field - variance / 2).min(20).exp();
      if (noisy)
        mean *= gamma_variate(noise, lanes<kLanes>(normal, i - begin),
                              lanes<kLanes>(uniform, i - begin));
      // A tail probability above 1 stands for an extra zero.
      const Batch tail = lanes<kLanes>(tails, i - begin) / kept;
      lanes<kLanes>(signal, i) =
          (1 - tail).max(0).ceil() * poisson_variate(mean, tail.min(1 - 0x1p-24F));
    }
  });
}

void CountScoring::score_batch(View<float> counts) const {
  Eigen::Array<double, kLanes, Eigen::Dynamic> totals(kLanes, design_.groups());
  totals.setZero();
  for (Index i = 0; i < counts.rows(); ++i) {
    if (usable_[i] > 0)
      totals.col(design_.group[i]) += lanes<kLanes>(counts, i).min(ceilings_[i]).cast<double>();
  }
  Block<float> rates(design_.groups(), kLanes);
  for (Index g = 0; g < design_.groups(); ++g) {
    lanes<kLanes>(rates, g) =
        rates_.rate<LaneArray<double, kLanes>>(g, totals.col(g)).cast<float>();
  }
  parallel_ranges(counts.rows(), kRowGrain, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Batch mu =
          lanes<kLanes>(rates, design_.group[i]) * static_cast<float>(rates_.profile[i]);
      lanes<kLanes>(counts, i) =
          deviance_scores<Batch>(lanes<kLanes>(counts, i), mu, rates_.dispersion, rates_.zeros);
    }
  });
}

}  // namespace gpscan
