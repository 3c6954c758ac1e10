#include "ski/model/families/lane_random.hpp"

#include <cmath>
#include <unsupported/Eigen/SpecialFunctions>

namespace gpscan {
namespace {

constexpr float kLargestSummedMean = 12;
/// Sums in single precision cannot resolve smaller tails.
constexpr float kSmallestSummedTail = 1e-4F;

float far_tail_count(double mean, double tail) {
  double mass = std::exp(-mean);
  double beyond = 1 - mass;
  int count = 0;
  while (beyond > tail) {
    mass *= mean / ++count;
    beyond -= mass;
  }
  return static_cast<float>(count);
}

/// Comparisons are written as arithmetic, which Eigen turns into vector instructions.
Batch summed_count(const Batch& mean, const Batch& tail) {
  Batch mass = (-mean).exp();
  Batch left = 1 - mass - tail.max(kSmallestSummedTail);
  Batch count = Batch::Zero();
  for (int k = 1; left.maxCoeff() > 0; k += 4) {
    for (int step = k; step < k + 4; ++step) {
      count += left.max(0).min(1).ceil();
      mass *= mean * (1 / static_cast<float>(step));
      left -= mass;
    }
  }
  if (tail.minCoeff() >= kSmallestSummedTail) return count;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (tail[lane] < kSmallestSummedTail) count[lane] = far_tail_count(mean[lane], tail[lane]);
  }
  return count;
}

Batch expanded_count(const Batch& mean, const Batch& tail) {
  const Batch w = -tail.ndtri();
  const Batch root = mean.sqrt();
  return (mean + root * w + (2 + w.square()) / 6 - w * (2 + w.square()) / (72 * root))
      .floor()
      .max(0);
}

}  // namespace

Block<float> LaneRandom::normal(Index branch, Index begin, Index end) const {
  Block<float> block(end - begin, kLanes);
  fill_normal(key.branch(branch), flat(view(block)), begin * kLanes);
  repeat(view(block));
  return block;
}

Block<float> LaneRandom::uniform(Index branch, Index begin, Index end) const {
  Block<float> block(end - begin, kLanes);
  fill_uniform(key.branch(branch), flat(view(block)), begin * kLanes);
  repeat(view(block));
  return block;
}

void LaneRandom::repeat(View<float> block) const {
  for (Index lane = period; lane < kLanes; lane += period) {
    block.middleCols(lane, period) = block.leftCols(period);
  }
}

Batch gamma_variate(const Batch& variance, const Batch& normal, const Batch& uniform) {
  const Batch spread = variance / (9 * (1 + variance));
  const Batch cube = (1 - spread + spread.sqrt() * normal).max(0).cube();
  return (1 + variance) * cube * (variance * uniform.log()).exp();
}

Batch poisson_variate(const Batch& mean, const Batch& tail) {
  if (mean.maxCoeff() <= kLargestSummedMean) return summed_count(mean, tail);
  Batch large = expanded_count(mean.max(kLargestSummedMean), tail);
  if (mean.minCoeff() > kLargestSummedMean) return large;
  const Batch is_large = (mean - kLargestSummedMean).max(0).min(1).ceil();
  return is_large * large + summed_count((1 - is_large) * mean, tail);
}

}  // namespace gpscan
