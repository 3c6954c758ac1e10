#include "ski/marginal/count_scores.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace gpscan {
namespace {

/// Between the logarithms of the table's means.
constexpr double kTableStep = 0.25;

}  // namespace

CountScores::CountScores(const Dispersion& dispersion, double lowest, double highest)
    : dispersion_(dispersion), first_(std::log(lowest)) {
  const auto steps = static_cast<int>((std::log(highest) - first_) / kTableStep);
  for (int step = 0; step <= steps + 1; ++step)
    table_.push_back(summed_moments(std::exp(first_ + step * kTableStep)));
}

double Dispersion::size_at(double mean) const {
  constexpr double kLeastExcess = 1e-6;  // Poisson's, for all that can be told.
  return mean / std::max(kLeastExcess, over_mean(mean) - 1);
}

double Dispersion::residual(double count, double mean) const {
  const double size = size_at(mean);
  const double own = count > 0 ? count * std::log(count / mean) : 0;
  const double deviance = own - (count + size) * std::log1p((count - mean) / (mean + size));
  return std::copysign(std::sqrt(std::max(0.0, 2 * deviance)), count - mean);
}

// Beyond some tens of counts, each term stands for a run of them.
CountScores::Moments CountScores::summed_moments(double mean) const {
  using Quick = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  constexpr double kFarResidual = 6;
  const auto log_gamma = [](double x) { return boost::math::lgamma(x, Quick()); };
  const double size = dispersion_.size_at(mean);
  const double ratio = mean / size;
  const double sd = std::sqrt(mean * (1 + ratio));
  const double constant = -log_gamma(size) - size * std::log1p(ratio);
  double total = 0;
  Moments sums;
  for (double first = std::floor(std::max(0.0, mean - 7 * sd)), run = 1;; first += run) {
    run = std::max(1.0, std::floor(std::min(first / 12, std::max(sd, first - mean) / 4)));
    const double count = first + (run - 1) / 2;
    const double r = dispersion_.residual(count, mean);
    const double chance = run * std::exp(constant + log_gamma(count + size) - log_gamma(count + 1) -
                                         count * std::log1p(1 / ratio));
    total += chance;
    sums = {sums.mean + chance * r, sums.variance + chance * r * r,
            sums.gain + chance * r * (count - mean) / (1 + ratio)};
    if (r > kFarResidual) break;
  }
  const double center = sums.mean / total;
  return {center, sums.variance / total - center * center, sums.gain / total};
}

CountScores::Moments CountScores::moments(double mean) const {
  const double position = std::clamp((std::log(mean) - first_) / kTableStep, 0.0,
                                     static_cast<double>(table_.size()) - 1.000001);
  const Moments* near = &table_[static_cast<std::size_t>(position)];
  const double f = position - std::floor(position);
  return {std::lerp(near[0].mean, near[1].mean, f),
          std::lerp(near[0].variance, near[1].variance, f),
          std::lerp(near[0].gain, near[1].gain, f)};
}

// The residual is close to a power of the count: 2/3 for Poisson's variance, 1/3 for the gamma's.
double CountScores::count_at(double residual, double mean) const {
  const double over = dispersion_.over_mean(mean);
  const double power = (1.5 + (dispersion_.batch - dispersion_.shape * mean) / (2 * over)) / 3;
  return mean * std::pow(std::max(0.0, 1 + power * residual * std::sqrt(over / mean)), 1 / power);
}

}  // namespace gpscan
