#include "ski/model/families/count_rates.hpp"

#include <algorithm>
#include <cmath>

#include "ski/model/mean/centering.hpp"

namespace gpscan {
namespace {

using Array = Eigen::ArrayXd;

/// By the method of moments. The weights are efficient where `previous` is near the truth.
double excess_variance(const Array& y, const Array& mu, const Array& usable, double previous,
                       double fitted_share) {
  const Array weight = usable / (1 + previous * mu).square();
  const double surplus = (weight * ((y - mu).square() / (1 - fitted_share) - y)).sum();
  return std::max(0.0, surplus / (weight * mu.square()).sum());
}

double dispersion_given(double excess, double zeros) {
  return std::max(0.0, (1 + excess) * (1 - zeros) - 1);
}

/// The share of extra zeros that explains their number at the same variance; 0 unless they are
/// clearly too many.
double extra_zeros(const Array& y, const Array& mu, const Array& usable, double excess) {
  const auto chance = [&](double zeros) -> Array {
    const double dispersion = std::max(1e-6, dispersion_given(excess, zeros));
    return zeros + (1 - zeros) * (-(1 + dispersion * mu / (1 - zeros)).log() / dispersion).exp();
  };
  const double seen = (usable * (y == 0).cast<double>()).sum();
  const Array plain = chance(0);
  const double sd = std::sqrt((usable * plain * (1 - plain)).sum());
  if (seen < (usable * plain).sum() + 3 * sd + 1) return 0;
  double low = 0;
  double high = excess / (1 + excess);
  for (int round = 0; round < 12; ++round) {
    const double middle = (low + high) / 2;
    ((usable * chance(middle)).sum() < seen ? low : high) = middle;
  }
  return low;
}

}  // namespace

CountRates::CountRates(const Vector& counts, const Design& design, const Vector& usable)
    : coefficients(Vector::Zero(design.x.cols())), profile(design.exposure) {
  constexpr int kRounds = 10;
  const double fitted_share =
      std::min(0.5, static_cast<double>(design.groups() + design.x.cols()) / usable.sum());
  Array y = counts;
  Array mu;
  for (int round = 0; round < kRounds; ++round) {
    fit_rates(y, design, usable);
    mu = rates(design.group).cwiseProduct(profile);
    // The ceilings rise from those of Poisson counts, so that anomalies never set them.
    y = counts.array().min(mu.unaryExpr([&](double m) { return ceiling(m); }));
    if (round > 0) excess_ = excess_variance(y, mu, usable, excess_, fitted_share);
    if (design.x.cols() == 0 || round + 1 == kRounds) continue;
    const Vector weights = usable.array() * mu / (1 + excess_ * mu);
    const Vector step = Centering(design, weights).fit(y / mu - 1).coefficients;
    coefficients += step / std::max(1.0, (design.x * step).lpNorm<Eigen::Infinity>() / 1.5);
    profile = design.exposure.array() * (design.x * coefficients).array().max(-15).min(15).exp();
  }
  // Among rare events, a doubtful excess comes from the very cells that a scan is about to test.
  // The doubt is 2.5 standard errors, plus what one count of 4 would add.
  const double pairs = (usable.array() * mu.square()).sum();
  const double doubt = 2.5 * std::sqrt(2 / pairs) + 12 / pairs;
  if (excess_ < doubt) excess_ = 0;
  zeros = extra_zeros(y, mu, usable, excess_);
  dispersion = dispersion_given(excess_, zeros);
  most_dispersion = dispersion + doubt;
}

double CountRates::ceiling(double mu) const {
  return mu + 4.5 * std::sqrt(mu + excess_ * mu * mu) + 3.2 * (1 + 2 * excess_ * mu);
}

void CountRates::fit_rates(const Vector& counts, const Design& design, const Vector& usable) {
  profile_totals = count_totals = Vector::Zero(design.groups());
  for (Index i = 0; i < counts.size(); ++i) {
    profile_totals[design.group[i]] += usable[i] * profile[i];
    count_totals[design.group[i]] += usable[i] * counts[i];
  }
  average_rate = std::max(0.5, count_totals.sum()) / profile_totals.sum();
  const Array expected = average_rate * profile_totals;
  const double spread =
      ((count_totals.array() - expected).square() - expected).sum() / expected.square().sum();
  prior_shape = 1 / std::clamp(spread, 1e-3, 3.0);
  rates.resize(design.groups());
  for (Index g = 0; g < design.groups(); ++g) rates[g] = rate(g, count_totals[g]);
}

}  // namespace gpscan
