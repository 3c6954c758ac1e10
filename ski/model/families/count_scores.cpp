#include "ski/model/families/count_scores.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {
namespace {

/// The table's steps in the logarithm of the mean. Interpolation then errs by 1e-4.
constexpr double kStepsInLog = 10;

/// Beyond this mean the moments all but stay as they are.
constexpr double kLargestTabledMean = 50;

/// Keeps the Poisson limit out of 0 / 0.
constexpr double kLeastDispersion = 1e-9;

}  // namespace

double count_at(double z, double mean, double dispersion) {
  return std::pow(std::max(0.0, std::sqrt(mean) + z * std::sqrt(1 + dispersion * mean) / 2), 2);
}

CountScores::CountScores(double dispersion, double least, double most)
    : dispersion_(std::max(dispersion, kLeastDispersion)),
      first_step_(std::floor(kStepsInLog * std::log(std::min(least, kLargestTabledMean)))) {
  const double last_step = kStepsInLog * std::log(std::min(most, kLargestTabledMean));
  for (int step = 0; first_step_ + step < last_step + 2; ++step) {
    const double mean = std::exp((first_step_ + step) / kStepsInLog);
    const Moments m = sum_moments(mean);
    const double root = std::sqrt(mean);
    table_.push_back({m.offset / root, m.variance / root, m.third / root, m.absolute / root});
  }
}

double CountScores::signed_root(double count, double mean) const {
  count = std::max(count, 0.0);
  const double excess = count - mean;
  double half = -std::log1p(dispersion_ * excess / (1 + dispersion_ * mean)) / dispersion_;
  if (count > 0) half += count * std::log1p(excess / (mean * (1 + dispersion_ * count)));
  return std::copysign(std::sqrt(2 * std::max(half, 0.0)), excess);
}

CountScores::Moments CountScores::sum_moments(double mean) const {
  constexpr double kNegligibleShare = 1e-7;
  std::vector<std::pair<double, double>> outcomes;  // Probability and score.
  double probability = std::exp(-std::log1p(dispersion_ * mean) / dispersion_);
  Moments m = {0, 0, 0, 0};
  for (int count = 0; count <= mean || probability > kNegligibleShare * std::min(mean, 1.0);
       ++count) {
    outcomes.emplace_back(probability, signed_root(count, mean));
    m.offset += probability * outcomes.back().second;
    probability *= mean * (1 + dispersion_ * count) / ((1 + dispersion_ * mean) * (count + 1));
  }
  for (const auto& [chance, root] : outcomes) {
    const double score = root - m.offset;
    m.variance += chance * score * score;
    m.third += chance * score * score * score;
    m.absolute += chance * std::abs(score);
  }
  return m;
}

CountScores::Moments CountScores::moments(double mean) const {
  mean = std::min(mean, kLargestTabledMean);
  const double step = std::max(0.0, kStepsInLog * std::log(mean) - first_step_);
  const auto below = std::min(static_cast<std::size_t>(step), table_.size() - 2);
  const auto between = [&, root = std::sqrt(mean)](double Moments::*field) {
    const double low = table_[below].*field;
    return root * (low + (step - below) * (table_[below + 1].*field - low));
  };
  return {between(&Moments::offset), between(&Moments::variance), between(&Moments::third),
          between(&Moments::absolute)};
}

}  // namespace gpscan
