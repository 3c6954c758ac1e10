#include "ski/fit/scoring.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {
namespace {

/// No parameter changes by more than e to this power in one step.
constexpr double kLongestStep = 1.5;

/// Levenberg's damping: the least, which steadies a parameter that the data say nothing of, and its
/// growth after a step that failed.
constexpr double kLeastDamping = 0.05;
constexpr double kDampingGrowth = 8;

/// Newton's step within the bounds. A parameter that would go too far is damped until it does not,
/// so that the others still get their best step.
Vector bounded_step(const Likelihood& at, const Vector& least, const Vector& most, double damping) {
  constexpr int kRounds = 12;
  Matrix curvature = at.information;
  curvature.diagonal().array() += damping * (1 + 0.01 * curvature.diagonal().array());
  Vector step;
  for (int round = 0; round < kRounds; ++round) {
    const Matrix root = pseudo_inverse_root(curvature);
    step = root * (root.transpose() * at.gradient);
    bool within = true;
    for (Index p = 0; p < step.size(); ++p) {
      const double room = 1e-6 + (step[p] > 0 ? most[p] : -least[p]);
      if (std::abs(step[p]) <= 1.05 * room) continue;
      within = false;
      curvature(p, p) += (std::abs(step[p]) / room - 1) / root.row(p).squaredNorm();
    }
    if (within) break;
  }
  return step.cwiseMax(least).cwiseMin(most);
}

}  // namespace

std::vector<double*> slots_of(Covariance& covariance) {
  std::vector<double*> slots = {&covariance.noise};
  for (Component& component : covariance.components) {
    slots.push_back(&component.variance);
    for (Factor& factor : component.factors) {
      for (double& length : factor.lengthscales) slots.push_back(&length);
    }
  }
  return slots;
}

double maximize(const LikelihoodOf& likelihood, Covariance& covariance,
                const std::vector<Parameter>& parameters, int steps, double least_gain) {
  const Index count = std::ssize(parameters);
  Likelihood at = likelihood(covariance, parameters);
  for (double damping = kLeastDamping; steps > 0 && count > 0; --steps) {
    Covariance next = covariance;
    const std::vector<double*> slots = slots_of(next);
    Vector least(count);
    Vector most(count);
    for (Index p = 0; p < count; ++p) {
      const double value = *slots[parameters[p].slots.front()];
      least[p] = std::clamp(std::log(parameters[p].low / value), -kLongestStep, 0.0);
      most[p] = std::clamp(std::log(parameters[p].high / value), 0.0, kLongestStep);
    }
    const Vector step = bounded_step(at, least, most, damping);
    if (!(step.dot(at.gradient - at.information * step / 2) > least_gain)) break;
    for (Index p = 0; p < count; ++p) {
      for (const Index slot : parameters[p].slots) *slots[slot] *= std::exp(step[p]);
    }
    Likelihood there = likelihood(next, steps > 1 ? parameters : std::vector<Parameter>());
    if (there.value > at.value) {
      at = std::move(there);
      covariance = std::move(next);
      damping = std::max(kLeastDamping, damping / 2);
    } else {
      damping = kDampingGrowth * std::max(1.0, damping);
    }
  }
  return at.value;
}

}  // namespace gpscan
