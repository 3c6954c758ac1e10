#include "ski/model/families/family.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"
#include "ski/model/families/gaussian.hpp"
#include "ski/model/families/margins.hpp"

namespace gpscan {
namespace {

/// Whether whole numbers vary much less than Poisson counts would, as rounded percentages do.
bool too_steady_for_counts(const Observations& observations) {
  const std::vector<Index> starts = observations.panel ? observations.points.site_starts()
                                                       : std::vector<Index>{0, observations.size()};
  double squares = 0;
  double poisson = 0;
  for (std::size_t s = 1; s < starts.size(); ++s) {
    const auto y = observations.values.segment(starts[s - 1], starts[s] - starts[s - 1]).array();
    squares += (y - y.mean()).square().sum();
    poisson += y.sum() - y.mean();
  }
  return squares < poisson / 2;
}

}  // namespace

Moments Scoring::moments(const Regressors& at, Index i, Moments score) const {
  // Gauss and Hermite's rule of five nodes.
  const Eigen::Array<double, 5, 1> nodes{-2.8569700138728056, -1.3556261799742659, 0,
                                         1.3556261799742659, 2.8569700138728056};
  const Eigen::Array<double, 5, 1> weights{0.011257411327720689, 0.22207592200561265, 8.0 / 15,
                                           0.22207592200561265, 0.011257411327720689};
  const auto values =
      nodes.unaryExpr([&](double x) { return value(at, i, score.mean + score.sd * x); }).eval();
  const double mean = (weights * values).sum();
  return {mean, std::sqrt((weights * (values - mean).square()).sum())};
}

std::unique_ptr<Scoring> make_scoring(Family family, const Observations& observations,
                                      const Design& design) {
  if (family == Family::gaussian) return std::make_unique<GaussianScoring>(observations, design);
  return std::make_unique<Margins>(Sample{observations, design, family});
}

std::string in_prose(const std::vector<std::string>& items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    text += (i == 0 ? "" : i + 1 < items.size() ? ", " : " and ") + items[i];
  }
  return text;
}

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
        (exposed || observations.known_counts || !too_steady_for_counts(observations));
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
