#include "ski/marginal/family.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/marginal/tally.hpp"

namespace gpscan {
namespace {

/// The steps between a site's values that are `lag` apart, at the lower and at the higher values.
class LaggedSteps {
 public:
  LaggedSteps(const Observations& observations, Index lag) {
    const Vector& y = observations.values;
    const std::vector<Id>& site = observations.points.site;
    const double middle = y.mean();
    for (Index i = lag; i < y.size(); ++i) {
      if (site[i] != site[i - lag]) continue;
      const int side = y[i] + y[i - lag] > 2 * middle ? 1 : 0;
      const Tally step = {std::abs(y[i] - y[i - lag]), 1};
      all_ += step;
      steps_[side] += step;
      roots_[side] += {std::sqrt(y[i] + y[i - lag]), 1};
    }
  }

  [[nodiscard]] double mean() const { return all_.weight > 0 ? all_.mean() : HUGE_VAL; }

  /// Those of counts grow at least as the root of the level.
  [[nodiscard]] bool grow_too_little() const {
    constexpr double kClearlyLess = 4;  // Standard errors.
    constexpr double kLeastShortfall = 0.1;
    if (steps_[0].weight == 0 || steps_[1].weight == 0) return false;
    const double due = std::log(roots_[1].mean() / roots_[0].mean());
    const double error = std::sqrt(1 / steps_[0].weight + 1 / steps_[1].weight);
    return due - std::log(steps_[1].mean() / steps_[0].mean()) >
           std::max({kClearlyLess * error, due / 2, kLeastShortfall});
  }

 private:
  Tally all_;
  std::array<Tally, 2> steps_;
  std::array<Tally, 2> roots_;
};

/// Counts vary at least half as much as Poisson's, which rounded percentages do not, and more where
/// they are higher, which temperatures in whole degrees do not.
bool varies_as_counts(const Observations& observations) {
  constexpr Index kWeek = 7;
  const std::vector<Index> starts = observations.panel ? observations.points.site_starts()
                                                       : std::vector<Index>{0, observations.size()};
  double squares = 0;
  double poisson = 0;
  for (std::size_t s = 1; s < starts.size(); ++s) {
    const auto y = observations.values.segment(starts[s - 1], starts[s] - starts[s - 1]).array();
    squares += (y - y.mean()).square().sum();
    poisson += y.sum() - y.mean();
  }
  if (squares < poisson / 2) return false;
  // Counts take large steps on their way down to nothing, or to a weekend's level.
  if (!observations.panel || observations.values.minCoeff() == 0) return true;
  const LaggedSteps next(observations, 1);
  const LaggedSteps weekly(observations, kWeek);
  return !(weekly.mean() < next.mean() ? weekly : next).grow_too_little();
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
    const bool counted = odd == y.end() && !options.log_transform &&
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
