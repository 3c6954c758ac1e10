#include "ski/model/families/simulated_null.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "ski/model/families/robust.hpp"

namespace gpscan {
namespace {

constexpr Index kSmallestPool = 20;
constexpr int kMatchingRounds = 6;
/// Of a variance. The bound serves replicates that have next to no events.
constexpr float kMostChange = 9;

std::vector<Id> pools_of(const RobustScoring& scoring, const Design& design) {
  std::vector<Id> pools;
  Id last = 0;
  for (Index g = 0; g < design.groups(); ++g) {
    const Index count = design.rows(scoring.usable(), g).size();
    pools.insert(pools.end(), count,
                 scoring.scales_groups() && count >= kSmallestPool ? ++last : 0);
  }
  return pools;
}

/// One value of each row, from each lane in turn.
Vector sample_of(const Block<float>& batch) {
  return Vector::NullaryExpr(batch.rows(), [&](Index i) { return double{batch(i, i % kLanes)}; });
}

/// The step, in units of the knobs' steps, that best closes `gap` within the bounds. The ridge
/// keeps a knob that has no effect where it is.
Vector bounded_step(Matrix slopes, Vector gap, const Vector& least, const Vector& most) {
  constexpr double kRidge = 0.01;
  Vector step = Vector::Zero(slopes.cols());
  for (Index round = 0; round < step.size(); ++round) {
    Matrix normal = slopes.transpose() * slopes;
    normal.diagonal().array() += kRidge;
    const Vector free = normal.llt().solve(slopes.transpose() * gap);
    const Vector wanted = step + free;
    Vector allowed = wanted.cwiseMax(least).cwiseMin(most);
    Index held = 0;
    if ((wanted - allowed).cwiseAbs().maxCoeff(&held) == 0 || round + 1 == step.size())
      return allowed;
    gap -= slopes.col(held) * allowed[held];
    slopes.col(held).setZero();
    step[held] = allowed[held];
  }
  return step;
}

/// The first knob answers for the roughness alone, and the others for the tails. Replicates are
/// rescaled in the end, so a roughness that is out of reach must not cost the tails.
Vector knob_step(const Matrix& slopes, const Vector& gap, const Vector& least, const Vector& most) {
  // Light tails may have no effect that the lanes can see, and must still be free to grow.
  constexpr double kLeastSlope = 0.1;
  const Index tails = gap.size() - 1;
  Vector step(gap.size());
  step.head(1) = bounded_step(slopes.topLeftCorner(1, 1), gap.head(1), least.head(1), most.head(1));
  Matrix among_tails = slopes.bottomRightCorner(tails, tails);
  for (Index k = 0; k < tails; ++k) {
    if (among_tails(k, k) < kLeastSlope) among_tails.col(k) = kLeastSlope * Vector::Unit(tails, k);
  }
  step.tail(tails) = bounded_step(among_tails, (gap - step[0] * slopes.col(0)).tail(tails),
                                  least.tail(tails), most.tail(tails));
  return step;
}

}  // namespace

SimulatedNull::SimulatedNull(const RobustScoring& scoring, const Design& design,
                             const GpEngine& engine, const Vector& data_weights)
    : scoring_(scoring), engine_(engine), pool_(pools_of(scoring, design)) {
  constexpr double kClip = 12;
  Block<float> data = scoring.scores().cast<float>().replicate(1, kLanes);
  const Sums squares = weigh_tamely(view(data), scoring.limit());
  clip_ = static_cast<float>(kClip * clipped_mean_square(data.col(0).cast<double>(), kClip));
  spreads_.resize(std::ranges::max(pool_) + 1);
  spreads_ = spreads(view(data)).col(0);

  const Covariance& covariance = engine.problem().covariance;
  variances_ = {covariance.signal(), covariance.noise(), engine.held_out_variance(), {}};
  variances_.far_tail = scoring.far_tail(
      engine.problem().points, variances_.held_out * data_weights.cwiseProduct(scoring.usable()));
  const Knobs knobs = scoring.knobs(covariance);
  Vector best = knobs.start;
  if (knobs.least != knobs.most) {
    best = match(knobs, statistics(view(data), squares).col(0));
    // Tails that chance could explain come from the very values that a scan is about to test, so
    // they are dropped. Clear ones stay nearly whole.
    const double chance = 2.5 / std::sqrt(scoring.usable().sum());
    for (double& tail : best.tail(best.size() - 1))
      tail = tail > chance ? tail - chance * chance / tail : 0;
  }
  knobs_ = best.cast<float>().replicate(1, kLanes);
  pool_factors_ = pool_factors();
}

Block<float> SimulatedNull::spreads(const View<float>& weights) const {
  Block<double> sums = Block<double>::Zero(spreads_.size(), kLanes);
  for (Index i = 0; i < weights.rows(); ++i) {
    if (scoring_.usable()[i] == 0) continue;
    lanes<kLanes>(sums, pool_[i]) += lanes<kLanes>(weights, i).square().min(clip_).cast<double>();
  }
  return sums.cast<float>();
}

void SimulatedNull::equalize(View<float> weights) const {
  Block<float> factors = spreads(weights).cwiseMax(1e-30F).cwiseInverse();
  factors = (spreads_.asDiagonal() * factors).cwiseMin(kMostChange).cwiseSqrt();
  for (Index i = 0; i < weights.rows(); ++i)
    lanes<kLanes>(weights, i) *= lanes<kLanes>(factors, pool_[i]);
}

SimulatedNull::Sums SimulatedNull::weigh_tamely(View<float> scores, double limit) const {
  const auto most = static_cast<float>(limit);
  Sums squares = Sums::Zero();
  for (Index i = 0; i < scores.rows(); ++i) {
    auto row = lanes<kLanes>(scores, i);
    row = row.min(most).max(-most) * static_cast<float>(scoring_.usable()[i]);
    squares += row.square().cast<double>();
  }
  engine_.solve_batch(scores);
  return squares;
}

Matrix SimulatedNull::statistics(View<float> weights, const Sums& squares) const {
  const Sums spread = spreads(weights).colwise().sum().cast<double>();
  equalize(weights);
  Sums low = Sums::Zero();
  Sums high = Sums::Zero();
  const float unit = 1 / std::sqrt(clip_);
  for (Index i = 0; i < weights.rows(); ++i) {
    const Batch weight =
        lanes<kLanes>(weights, i) * unit * static_cast<float>(scoring_.usable()[i]);
    low += weight.min(0).max(-1.3F).square().square().cast<double>();
    high += weight.max(0).min(1.3F).square().square().cast<double>();
  }
  Matrix result(3, kLanes);
  result << (scoring_.tunes_signal() ? spread / squares : spread).transpose(), low.transpose(),
      high.transpose();
  return result.array().max(1e-300).min(1e300).log();
}

// Gauss and Newton's method. One group of lanes has the knobs as they are, and each further group
// has one of them turned by a step, so a single batch gives the statistics and their slopes.
Vector SimulatedNull::match(const Knobs& knobs, const Vector& target) const {
  const Index count = knobs.start.size();
  const Problem& problem = engine_.problem();
  const LaneRandom random{problem.key.with(Purpose::matching).branch(1), kLanes / (count + 1)};
  Block<float> signal(engine_.size(), kLanes);
  engine_.draw_signal(problem.key.with(Purpose::matching).branch(0), view(signal));
  random.repeat(view(signal));

  Vector now = knobs.start;
  double limit = scoring_.limit();
  Vector precision;  // Of each statistic, from its scatter among the lanes of a group.
  for (int round = 0; round < kMatchingRounds; ++round) {
    problem.monitor.progress("precision", round, 0);
    Block<float> settings = now.cast<float>().replicate(1, kLanes);
    for (Index k = 0; k < count; ++k) {
      settings.row(k).segment((k + 1) * random.period, random.period).array() +=
          static_cast<float>(knobs.step[k]);
    }
    Block<float> scores = signal;
    scoring_.simulate(variances_, settings, random, view(scores));
    // A smooth kernel's draws can vary far more than its data, whose limit would put kinks in them.
    if (round == 0) limit = std::max(limit, outlier_limit(sample_of(scores)));
    const Sums squares = weigh_tamely(view(scores), limit);
    const Matrix found = statistics(view(scores), squares).topRows(count);
    const auto average = [&](Index group) -> Vector {
      return found.middleCols(group * random.period, random.period).rowwise().mean();
    };
    if (round == 0) {
      const Matrix scatter = found.leftCols(random.period).colwise() - average(0);
      precision = (scatter.array().square().rowwise().mean() + 1e-5).rsqrt();
    }
    Matrix slopes(count, count);
    for (Index k = 0; k < count; ++k)
      slopes.col(k) = precision.cwiseProduct(average(k + 1) - average(0));
    const Vector step = knob_step(slopes, precision.cwiseProduct(target.head(count) - average(0)),
                                  (knobs.least - now).cwiseQuotient(knobs.step).cwiseMax(-5),
                                  (knobs.most - now).cwiseQuotient(knobs.step).cwiseMin(5));
    if (!step.allFinite()) break;
    now = (now + step.cwiseProduct(knobs.step)).cwiseMax(knobs.least);
    if (step.lpNorm<Eigen::Infinity>() < 0.5) break;
  }
  return now;
}

void SimulatedNull::simulate_weights(const RandomKey& key, View<float> out) const {
  engine_.draw_signal(key.branch(0), out);
  scoring_.simulate(variances_, knobs_, {key.branch(1)}, out);
  engine_.solve_batch(out);
}

// A site's own spread is drawn toward the simulated one as far as chance explains the difference.
Eigen::VectorXf SimulatedNull::pool_factors() const {
  Eigen::VectorXf factors = Eigen::VectorXf::Ones(spreads_.size());
  std::vector<Id> filled = all_rows(spreads_.size());
  std::erase_if(filled, [&](Id pool) { return spreads_[pool] == 0; });
  if (filled.size() < 2) return factors;
  Block<float> weights(engine_.size(), kLanes);
  simulate_weights(engine_.problem().key.with(Purpose::matching, 1), view(weights));
  const Block<float> simulated = spreads(view(weights));
  Eigen::ArrayXf excess(filled.size());
  Eigen::ArrayXf chance(filled.size());
  for (Index p = 0; p < excess.size(); ++p) {
    const Batch logs = lanes<kLanes>(simulated, filled[p]).max(1e-30F).log();
    excess[p] = std::log(spreads_[filled[p]]) - logs.mean();
    chance[p] = (logs - logs.mean()).square().mean() + 1e-12F;
  }
  excess -= excess.mean();
  const float real = std::max(0.0F, (excess.square() - chance).mean());
  factors(filled) = (excess * real / (real + chance) / 2).exp();
  return factors;
}

void SimulatedNull::draw_weights(const RandomKey& key, View<float> out) const {
  simulate_weights(key, out);
  for (Index i = 0; pool_factors_.size() > 1 && i < out.rows(); ++i)
    lanes<kLanes>(out, i) *= pool_factors_[pool_[i]];
  const Batch spread = spreads(out).colwise().sum();
  const Batch factor = (spreads_.sum() / spread.max(1e-30F)).min(kMostChange).sqrt();
  for (Index i = 0; i < out.rows(); ++i) lanes<kLanes>(out, i) *= factor;
}

}  // namespace gpscan
