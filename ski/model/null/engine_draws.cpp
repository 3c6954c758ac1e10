#include "ski/model/null/engine_draws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gpscan {
namespace {

/// The errors of one event lie side by side, so only every few has a say.
Tails tails_of_errors(const Vector& scores, const GpEngine& engine) {
  constexpr Index kStride = 7;
  Block<float> weights = scores.cast<float>().replicate(1, kLanes);
  engine.solve_batch(view(weights));
  const Vector errors = weights(Eigen::seq(0, Eigen::indexing::last, kStride), 0).cast<double>();
  return Tails(errors * (kNormalDeviation / (errors.cwiseAbs().mean() + 1e-300)));
}

}  // namespace

EngineDraws::EngineDraws(const Margins& margins, const Design& design, const Vector& scores,
                         const GpEngine& engine)
    : engine_(engine), noise_(scores.size()) {
  const Covariance& covariance = engine.problem().covariance;
  if (!reorders(margins, covariance)) {
    tails_ = tails_of_errors(scores, engine);
    noise_.setConstant(static_cast<float>(std::sqrt(covariance.noise())));
    return;
  }
  std::vector<std::vector<Id>> strata;
  if (design.terms().site_levels) {
    for (Index g = 0; g < design.groups(); ++g) {
      std::vector<Id>& own = strata.emplace_back(design.start(g + 1) - design.start(g));
      std::iota(own.begin(), own.end(), design.start(g));
    }
  } else {
    strata = strata_by_variance(margins.variances());
  }
  for (Index s = 0; s < std::ssize(strata); ++s) {
    const Eigen::VectorXf own = scores(strata[s]).cast<float>();
    reordering_.add(strata[s], {own.begin(), own.end()}, {.dropout = margins.dropout(strata[s])});
    // Reordering dilutes the signal, so the draw has that much less noise.
    const double total =
        (covariance.signal() + covariance.noise()) * (1 - reordering_.added_noise(s));
    noise_(strata[s]).setConstant(
        static_cast<float>(std::sqrt(std::max(0.0, total - covariance.signal()))));
  }
}

bool EngineDraws::reorders(const Margins& margins, const Covariance& covariance) {
  return margins.counts() ||
         covariance.noise() >= kLeastNoiseToReorder * (covariance.signal() + covariance.noise());
}

void EngineDraws::draw_weights(const RandomKey& key, View<float> out) const {
  engine_.draw_signal(key.branch(0), out);
  std::vector<Lanes> values(out.rows());
  View<float> drawn(as_floats(values).data(), out.rows(), kLanes);
  fill_normal(key.branch(1), as_floats(values));
  if (!tails_.are_normal()) {
    for (float& z : as_floats(values)) z = static_cast<float>(tails_.value(z));
  }
  drawn = out + noise_.asDiagonal() * drawn;
  reordering_.apply(values, key.branch(2));
  out = drawn;
  engine_.solve_batch(out);
}

}  // namespace gpscan
