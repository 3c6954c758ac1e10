#include "ski/marginal/family.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/marginal/tally.hpp"

namespace gpscan {
namespace {

/// Counts vary at least half as much as Poisson's, which rounded percentages do not, and more where
/// they are higher, which temperatures in whole degrees do not.
bool varies_as_counts(const Observations& observations) {
  constexpr double kClearlyLess = 4;  // Standard errors.
  const std::vector<Index> starts = observations.panel ? observations.points.site_starts()
                                                       : std::vector<Index>{0, observations.size()};
  const double middle = observations.values.mean();
  double squares = 0;
  double poisson = 0;
  std::array<Tally, 2> steps;  // At the lower and at the higher values.
  for (std::size_t s = 1; s < starts.size(); ++s) {
    const auto y = observations.values.segment(starts[s - 1], starts[s] - starts[s - 1]).array();
    squares += (y - y.mean()).square().sum();
    poisson += y.sum() - y.mean();
    for (Index i = 1; i < y.size(); ++i)
      steps[y[i] + y[i - 1] > 2 * middle ? 1 : 0] += {std::abs(y[i] - y[i - 1]), 1};
  }
  // Counts that fall to nothing now and then take large steps on their way.
  const bool far_from_zero = observations.values.minCoeff() != 0;
  const double error = std::sqrt(1 / steps[0].weight + 1 / steps[1].weight);
  const bool steadier_when_high = observations.panel && far_from_zero &&
                                  std::log(steps[0].mean() / steps[1].mean()) > kClearlyLess * error;
  return squares >= poisson / 2 && !steadier_when_high;
}

}  // namespace

Family choose_family(const ModelOptions& options, const Observations& observations) {
  const Vector& y = observations.values;
  const auto odd = std::ranges::find_if(
      y, [&](double x) { return !observations.known_counts && (x < 0 || x != std::floor(x)); });
  const bool exposed = !observations.exposure.isOnes(0);
  const bool in_units =
      options.signal_variance || options.noise_variance || options.mean == Mean::zero;
  Family family = options.family;
  if (family == Family::automatic) {
    const bool counted =
        odd == y.end() && !options.log_transform &&
        (exposed || observations.known_counts || varies_as_counts(observations));
    family = in_units ? Family::gaussian : counted ? Family::counts : Family::measurements;
  }
  if (family != Family::gaussian && in_units) {
    throw InputError("‹mean=zero›, ‹signal_variance› and ‹noise_variance› need ‹family=gaussian›");
  }
  if (family == Family::counts && options.log_transform) {
    throw InputError("‹log› does not go with ‹family=counts›, whose rates are multiplied already");
  }
  if (family == Family::counts && odd != y.end()) {
    throw InputError(
        fmt::format("stream '{}' is {} at point {}, but counts are whole and not negative; use "
                    "‹family=measurements›",
                    observations.name, *odd, observations.index[odd - y.begin()]));
  }
  if (family != Family::counts && exposed) {
    throw InputError(fmt::format(
        "an exposure goes with counts only, and stream '{}' is not modelled as counts; leave the "
        "exposure out, or give it as a covariate",
        observations.name));
  }
  return family;
}

}  // namespace gpscan
