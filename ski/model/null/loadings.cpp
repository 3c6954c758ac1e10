#include "ski/model/null/loadings.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gpscan {
namespace {

/// This share of the rows may have a scale below the one that counts as smallest. A single steady
/// site would otherwise leave the others next to no loading.
constexpr double kSteadiestShare = 0.05;

/// Scales are known only roughly, so even the steadiest row keeps some noise of its own.
constexpr double kMostShared = 0.85;

constexpr Index kComparedNeighbors = 3;
constexpr int kPowerSteps = 4;

/// The gain in log-likelihood that a power of 0 must bring over 1.
constexpr double kPriceOfZeroPower = 2;

}  // namespace

Vector loadings_at(double power, const Vector& free, const Vector& scales) {
  std::vector<double> sorted;
  for (Index row = 0; row < free.size(); ++row) {
    if (free[row] > 0) sorted.push_back(scales[row]);
  }
  if (sorted.empty() || power == 0 || scales.minCoeff() == scales.maxCoeff()) return free;
  const auto smallest = sorted.begin() + std::lround(kSteadiestShare * std::ssize(sorted));
  std::ranges::nth_element(sorted, smallest);
  return kMostShared * free.array() * (*smallest / scales.array()).min(1).pow(power);
}

double fit_scale_power(const VecchiaPattern& pattern, std::span<const float> scores,
                       const Vector& free, const Vector& scales) {
  if (scales.minCoeff() == scales.maxCoeff()) return 1;
  const Index rows = free.size();
  const Eigen::Map<const Eigen::MatrixXf> series(scores.data(), std::ssize(scores) / rows, rows);
  std::vector<Id> first;
  std::vector<Id> second;
  std::vector<double> products;
  for (Id row = 0; row < rows; ++row) {
    const std::span<const Id> parents = pattern.parents[row];
    for (const Id other : parents.first(std::min(kComparedNeighbors, std::ssize(parents) - 1))) {
      first.push_back(row);
      second.push_back(other);
      products.push_back(series.col(row).dot(series.col(other)));
    }
  }
  double best = 1;
  double highest = -HUGE_VAL;
  for (int step = kPowerSteps; step >= 0; --step) {
    const double power = static_cast<double>(step) / kPowerSteps;
    const Vector loadings = loadings_at(power, free, scales);
    const Vector expected = loadings(first).cwiseProduct(loadings(second)).normalized();
    const double sum = std::max(0.0, expected.dot(Vector::Map(products.data(), expected.size())));
    const double likelihood = sum * sum / (2.0 * series.rows()) - (1 - power) * kPriceOfZeroPower;
    if (likelihood <= highest) continue;
    highest = likelihood;
    best = power;
  }
  return best;
}

}  // namespace gpscan
