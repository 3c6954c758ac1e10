#include "ski/model/families/measurements.hpp"

#include <algorithm>
#include <cmath>

#include "ski/model/families/robust.hpp"

namespace gpscan {
namespace {

constexpr float kBend = 3;
constexpr float kStepClip = 6;
enum MeasurementKnob : std::uint8_t { kNoiseScale, kLowTail, kHighTail };

/// Each group's spread relative to the typical one. It is measured on steps from one period to the
/// next, which a lasting anomaly hardly touches, and drawn toward 1 as far as it is uncertain.
/// `trust` gets the share of each measured logarithm that is kept.
Vector relative_scales(const Design& design, const Vector& residuals, Vector& trust) {
  constexpr double kLeastScale = 0.05;
  Vector squares = Vector::Zero(design.groups());
  Vector doubts = Vector::Zero(design.groups());  // The sampling variance of the log scale.
  std::vector<Index> measured;
  for (Index g = 0; g < design.groups(); ++g) {
    const auto series = design.rows(residuals, g);
    const Index steps = series.size() - 1;
    if (steps < 3) continue;
    squares[g] = clipped_mean_square(series.tail(steps) - series.head(steps), kStepClip);
    doubts[g] = 0.9 / static_cast<double>(steps);
    if (squares[g] > 0) measured.push_back(g);
  }
  Vector scales = Vector::Ones(design.groups());
  trust.setZero(design.groups());
  if (measured.size() < 2) return scales;
  const Eigen::ArrayXd logs = (squares(measured) / median_of(squares(measured))).array().log() / 2;
  const Eigen::ArrayXd doubt = doubts(measured);
  const double spread = std::max(0.0, logs.square().mean() - doubt.mean());
  trust(measured) = spread / (spread + doubt);
  scales(measured) = (logs * spread / (spread + doubt)).exp().max(kLeastScale);
  return scales;
}

/// The same for a batch of replicates, which it divides by their scales.
void divide_by_scales(const Design& design, const Vector& trust, View<float> batch) {
  if (trust.isZero(0)) return;
  Block<float> logs = Block<float>::Zero(design.groups(), kLanes);
  const double total_trust = trust.sum();
  Batch typical = Batch::Zero();
  for (Index g = 0; g < design.groups(); ++g) {
    if (trust[g] == 0) continue;
    const auto series = design.rows(batch, g);
    Batch square = Batch::Constant(1e30F);
    for (int round = 0; round < 4; ++round) {
      Batch sum = Batch::Zero();
      for (Index i = 1; i < series.rows(); ++i) {
        sum += (lanes<kLanes>(series, i) - lanes<kLanes>(series, i - 1))
                   .square()
                   .min(kStepClip * square);
      }
      square = sum / static_cast<float>(series.rows() - 1);
    }
    lanes<kLanes>(logs, g) = square.max(1e-30F).log() / 2;
    typical += static_cast<float>(trust[g] / total_trust) * lanes<kLanes>(logs, g);
  }
  for (Index g = 0; g < design.groups(); ++g) {
    lanes<kLanes>(logs, g) =
        (static_cast<float>(trust[g]) * (typical - lanes<kLanes>(logs, g))).exp();
  }
  for (Index i = 0; i < batch.rows(); ++i)
    lanes<kLanes>(batch, i) *= lanes<kLanes>(logs, design.group[i]);
}

/// A normal variate made nearly a Student's t with 1 / weight degrees of freedom.
Batch with_tails(const Batch& normal, const Batch& low, const Batch& high) {
  const Batch x = (low * normal.min(0).square() + high * normal.max(0).square()).max(1e-3F);
  return normal * ((x.exp() - 1) / x).sqrt();
}

Batch untempered(const Batch& score) {
  const Batch grown = (score / kBend).min(20).max(-20).exp();
  return kBend * (grown - grown.inverse()) / 2;
}

}  // namespace

MeasurementScoring::MeasurementScoring(const Observations& observations, const Design& design,
                                       bool log_transform)
    : design_(design),
      log_transform_(log_transform),
      tempered_(observations.panel),
      usable_(Vector::Ones(observations.size())) {
  scores_ = standardize(observations.values);
  mask_extreme_runs(observations.points, scores_, usable_);
  if (!usable_.isOnes()) scores_ = standardize(observations.values);
  if (tempered_)
    scores_ = scores_.unaryExpr([](double u) { return kBend * std::asinh(u / kBend); });
  limit_ = outlier_limit(scores_);
  centering_.emplace(design, usable_);
  offset_ = centering_->fit(scores_.cwiseMin(limit_).cwiseMax(-limit_));
  scores_ -= design.mean(offset_);
}

Vector MeasurementScoring::standardize(const Vector& values) {
  constexpr double kHuber = 1.5;
  constexpr int kRounds = 4;
  // Medians are a start that no outlier can move.
  mean_ = {Vector(design_.groups()), Vector::Zero(design_.x.cols())};
  for (Index g = 0; g < design_.groups(); ++g) mean_.levels[g] = median_of(design_.rows(values, g));
  for (int round = 0;; ++round) {
    Vector u = values - design_.mean(mean_);
    scales_ = relative_scales(design_, u, trust_);
    u.array() /= scales_(design_.group).array();
    typical_scale_ = std::max(robust_sd(u), 1e-14 * values.cwiseAbs().mean());
    u /= typical_scale_;
    const Vector weights = usable_.array() * (kHuber / u.array().abs()).min(1) /
                           scales_(design_.group).array().square();
    scales_ *= typical_scale_;
    if (round == kRounds) return u;
    mean_ = Centering(design_, weights).fit(values);
  }
}

double MeasurementScoring::value(const Regressors& at, Index i, double score) const {
  score += at.mean(offset_, i);
  const double u = tempered_ ? kBend * std::sinh(score / kBend) : score;
  const double sum =
      at.mean(mean_, i) + u * (at.group[i] < 0 ? typical_scale_ : scales_[at.group[i]]);
  return log_transform_ ? std::exp(sum) : sum;
}

double MeasurementScoring::level_variance() const {
  const double variance = variance_of(mean_.levels) / (typical_scale_ * typical_scale_);
  return tempered_ ? std::pow(kBend * std::asinh(std::sqrt(variance) / kBend), 2) : variance;
}

std::string MeasurementScoring::description() const {
  return std::string(log_transform_ ? "Logarithms of measurements" : "Measurements") +
         (design_.groups() > 1 ? " with a scale for each site," : ",") +
         " allowing for heavy tails";
}

Knobs MeasurementScoring::knobs(const Covariance& /*covariance*/) const {
  return {Eigen::Vector3d(0, 0.03, 0.03), Eigen::Vector3d(-2, 0, 0), Eigen::Vector3d(1, 0.6, 0.6),
          Eigen::Vector3d(0.1, 0.03, 0.03)};
}

// The power law is one of u. Fitted to tempered scores, it would rise far faster than they can.
FarTail MeasurementScoring::far_tail(const Points& points, const Vector& residuals) const {
  if (!tempered_) return {points, residuals};
  const auto u = [](const Vector& scores) {
    return Vector(kBend * (scores / kBend).array().sinh());
  };
  return {points, u(scores_) - u(scores_ - residuals)};
}

void MeasurementScoring::simulate(const Variances& variances, const Block<float>& knobs,
                                  const LaneRandom& random, View<float> signal) const {
  const Batch low = lanes<kLanes>(knobs, kLowTail);
  const Batch high = lanes<kLanes>(knobs, kHighTail);
  const Batch noise_sd = static_cast<float>(std::sqrt(variances.noise)) *
                         (lanes<kLanes>(knobs, kNoiseScale) - 0.4F * (low + high)).exp();
  // A rough kernel may leave too little noise to carry the tails, which then get a scale of their
  // own.
  const auto tail_sd = static_cast<float>(
      std::max(0.0, std::sqrt(variances.held_out) / 2 - std::sqrt(variances.noise)));
  parallel_ranges(signal.rows(), kLaneGrain, [&](Index begin, Index end) {
    const Block<float> normal = random.normal(0, begin, end);
    for (Index i = begin; i < end; ++i) {
      const Batch plain = lanes<kLanes>(normal, i - begin);
      const Batch tailed = with_tails(plain, low, high);
      Batch noise = noise_sd * tailed + tail_sd * (tailed - plain);
      if (noise.abs().maxCoeff() > variances.far_tail.start()) {
        const Batch bound = variances.far_tail.bound(plain);
        noise = noise.min(bound).max(-bound);
      }
      auto score = lanes<kLanes>(signal, i);
      if (!tempered_) {
        score += noise;
        continue;
      }
      // The signal was fitted to scores, so it is taken back to u before the noise is added.
      score = untempered(score) + noise;
    }
  });
  divide_by_scales(design_, trust_, signal);
  for (Index i = 0; tempered_ && i < signal.rows(); ++i) {
    const Batch u = lanes<kLanes>(signal, i) / kBend;
    lanes<kLanes>(signal, i) =
        kBend * (u.abs() + (u.square() + 1).sqrt()).log() * u / u.abs().max(1e-30F);
  }
  centering_->remove(signal, static_cast<float>(limit_));
}

}  // namespace gpscan
