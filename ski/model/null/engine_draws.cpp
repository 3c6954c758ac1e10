#include "ski/model/null/engine_draws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gpscan {

EngineDraws::EngineDraws(const Margins& margins, const Design& design, const Vector& scores,
                         const GpEngine& engine)
    : engine_(engine), reordering_(margins.excess_zeros()), noise_(scores.size()) {
  std::vector<std::vector<Id>> strata;
  if (design.terms().site_levels) {
    for (Index g = 0; g < design.groups(); ++g) {
      std::vector<Id>& own = strata.emplace_back(design.start(g + 1) - design.start(g));
      std::iota(own.begin(), own.end(), design.start(g));
    }
  } else {
    strata = strata_by_variance(margins.variances());
  }
  const Covariance& covariance = engine.problem().covariance;
  for (Index s = 0; s < std::ssize(strata); ++s) {
    const Eigen::VectorXf own = scores(strata[s]).cast<float>();
    reordering_.add(strata[s], {own.begin(), own.end()}, false);
    // Reordering dilutes the signal, so the draw has that much less noise.
    const double total =
        (covariance.signal() + covariance.noise()) * (1 - reordering_.added_noise(s));
    noise_(strata[s]).setConstant(
        static_cast<float>(std::sqrt(std::max(0.0, total - covariance.signal()))));
  }
}

void EngineDraws::draw_weights(const RandomKey& key, View<float> out) const {
  engine_.draw_signal(key.branch(0), out);
  std::vector<Lanes> values(out.rows());
  View<float> drawn(as_floats(values).data(), out.rows(), kLanes);
  fill_normal(key.branch(1), as_floats(values));
  drawn = out + noise_.asDiagonal() * drawn;
  reordering_.apply(values, key.branch(2));
  out = drawn;
  engine_.solve_batch(out);
}

}  // namespace gpscan
