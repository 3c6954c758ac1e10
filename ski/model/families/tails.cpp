#include "ski/model/families/tails.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <unsupported/Eigen/SpecialFunctions>
#include <vector>

namespace gpscan {
namespace {

constexpr Index kFirstRank = 3;

/// Least squares for h, at ranks that double, less about a standard error: a few values would
/// often claim a heavy tail by chance, and hide any event in it.
double tail_weight(const Vector& values, double sign) {
  std::vector<double> far;
  for (const double value : values) {
    if (sign * value > 1) far.push_back(sign * value);
  }
  Index rank = kFirstRank;
  while (2 * rank <= std::ssize(far)) rank *= 2;
  double products = 0;
  double squares = 0;
  double variance = 0;
  for (auto end = far.end(); rank >= kFirstRank && rank <= std::ssize(far); rank /= 2) {
    const auto ranked = far.begin() + rank - 1;
    std::nth_element(far.begin(), ranked, end, std::greater());
    end = ranked;
    const double z = -normal_quantile((rank - 0.5) / static_cast<double>(values.size()));
    if (z <= 1) continue;
    const double lever = (z * z - 1) / 2;
    products += lever * std::log(*ranked / z);
    squares += lever * lever;
    // That of the logarithm of an order statistic, doubled as those of nearby ranks correlate.
    variance += 2 * std::pow(lever / (z * z), 2) / static_cast<double>(rank);
  }
  products -= std::sqrt(variance);
  return products > 0 ? products / squares : 0;
}

}  // namespace

double normal_quantile(double probability) {
  return Eigen::numext::ndtri(probability);
}

Tails::Tails(const Vector& values) : weights_{tail_weight(values, -1), tail_weight(values, 1)} {}

double Tails::value(double score) const {
  constexpr double kLargestExponent = 100;
  const double exponent = weights_[score > 0 ? 1 : 0] * std::max(0.0, score * score - 1) / 2;
  return score * std::exp(std::min(exponent, kLargestExponent));
}

// Newton's method for s = z^2 in log s + h (s - 1) = log x^2, which is concave, from below.
double Tails::score(double value) const {
  const double h = weights_[value > 0 ? 1 : 0];
  if (h == 0 || std::abs(value) <= 1) return value;
  const double target = 2 * std::log(std::abs(value));
  double square = 1 + target / (1 + h);
  for (double step = square; step > 1e-4 * square; square += step) {
    step = (target - std::log(square) - h * (square - 1)) / (1 / square + h);
  }
  return std::copysign(std::sqrt(square), value);
}

}  // namespace gpscan
