#include "scan/classical/score.hpp"

#include <cmath>

namespace gpscan {
namespace {

/// One case is no cluster.
constexpr int kUsualMinCases = 2;

/// c log(c / e) - (c - e). The second terms cancel in the sum, and keep each one small.
double half_deviance(double excess, double expected) {
  if (expected <= 0) return 0;
  const double observed = expected + excess;
  return observed <= 0 ? expected : observed * std::log1p(excess / expected) - excess;
}

}  // namespace

int WindowSums::side() const {
  if (expected <= 0 || std::abs(excess()) <= 1e-11 * expected) return 0;
  return excess() > 0 ? 1 : -1;
}

double WindowSums::relative_risk() const {
  if (observed >= total) return HUGE_VAL;
  return expected > 0 ? observed / expected * (total - expected) / (total - observed) : 0;
}

double log_likelihood_ratio(const WindowSums& sums) {
  const double d = sums.excess();
  const double outside = sums.total - sums.expected;
  double llr = half_deviance(d, sums.expected) + half_deviance(-d, outside);
  if (sums.case_share > 0) {
    const double odds = 1 / sums.case_share - 1;
    llr += half_deviance(-d, odds * sums.expected) + half_deviance(d, odds * outside);
  }
  return llr;
}

WindowScore::WindowScore(const Counts& counts)
    : rules_(counts.rules),
      direction_(counts.options.direction),
      min_high_cases_(counts.options.min_cases > 0 ? counts.options.min_cases : kUsualMinCases),
      risk_is_ratio_(counts.options.null == Null::permutation) {}

WindowScore::Value WindowScore::operator()(std::span<const WindowSums> streams) const {
  struct Side {
    double llr = 0;
    WindowSums sums;
  };
  Side high;
  Side low;
  for (const WindowSums& stream : streams) {
    const int side = stream.side();
    if (side == 0 || !(seeks(side) || rules_.streams_offset)) continue;
    Side& sum = side > 0 ? high : low;
    sum.llr += log_likelihood_ratio(stream);
    sum.sums.observed += stream.observed;
    sum.sums.expected += stream.expected;
    sum.sums.total += stream.total;
  }
  const int side = low.llr > high.llr ? -1 : 1;
  auto [llr, sums] = side > 0 ? high : low;
  if (rules_.streams_offset) {
    llr = std::abs(high.llr - low.llr);
    sums.observed = high.sums.observed + low.sums.observed;
  }
  if (llr <= 0 || !seeks(side)) return {};
  if (sums.observed < (side > 0 ? min_high_cases_ : rules_.min_low_cases)) return {};
  if (const double limit = side > 0 ? rules_.min_high_risk : rules_.max_low_risk; limit != 1) {
    const double risk = risk_is_ratio_ ? sums.observed / sums.expected : sums.relative_risk();
    if (side * (risk - limit) < 0) return {};
  }
  return {llr, side};
}

double WindowScore::least_relative_excess(int side, double expected, double total) const {
  const double limit = side > 0 ? rules_.min_high_risk : rules_.max_low_risk;
  if (limit == 1 || expected >= total) return 0;
  const double ratio = risk_is_ratio_ ? limit : limit * total / (total + (limit - 1) * expected);
  return side * (ratio - 1);
}

}  // namespace gpscan
