#include "ski/model/fitting/lbfgs.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "gpscan/error.hpp"

namespace gpscan {
namespace {

constexpr std::size_t kMemory = 30;
constexpr double kFirstStep = 0.4;
constexpr double kLongestStep = 1.5;
constexpr double kShortestStep = 1e-9;

Vector free_variables(const Vector& x, const Vector& gradient, const Box& box) {
  const auto held = (x.array() <= box.lower.array() && gradient.array() <= 0) ||
                    (x.array() >= box.upper.array() && gradient.array() >= 0);
  return (!held).cast<double>();
}

std::optional<Likelihood> attempt(const Lbfgs::Function& function, const Vector& x) {
  try {
    Likelihood result = function(x);
    if (std::isfinite(result.value) && result.gradient.allFinite()) return result;
    return std::nullopt;
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

}  // namespace

Vector Lbfgs::direction(const Vector& gradient, const Vector& free) const {
  std::vector<Pair> pairs;
  for (const Pair& whole : history_) {
    Pair pair{whole.step.cwiseProduct(free), whole.fall.cwiseProduct(free)};
    if (pair.step.dot(pair.fall) > 1e-4 * pair.step.norm() * pair.fall.norm()) {
      pairs.push_back(std::move(pair));
    }
  }
  Vector step = gradient.cwiseProduct(free);
  if (step.isZero(0)) return step;
  if (pairs.empty()) return step * (kFirstStep / step.lpNorm<Eigen::Infinity>());

  Vector shares(pairs.size());
  for (Index i = 0; i < shares.size(); ++i) {
    shares[i] = pairs[i].step.dot(step) / pairs[i].step.dot(pairs[i].fall);
    step -= shares[i] * pairs[i].fall;
  }
  step *= pairs.front().step.norm() / pairs.front().fall.norm();
  for (Index i = shares.size() - 1; i >= 0; --i) {
    const Pair& pair = pairs[i];
    step += (shares[i] - pair.fall.dot(step) / pair.step.dot(pair.fall)) * pair.step;
  }
  return step;
}

void Lbfgs::remember(Pair pair) {
  history_.push_front(std::move(pair));
  if (history_.size() > kMemory) history_.pop_back();
}

void Lbfgs::rescale(double factor) {
  for (Pair& pair : history_) pair.fall *= factor;
}

Ascent Lbfgs::maximize(const Function& function, const Vector& start, const Box& box,
                       const AscentOptions& options) {
  Vector x = box.clamp(start);
  Likelihood here = function(x);
  // A young memory underrates the gain along flat directions, so it has to say so twice.
  int small_gains = std::ssize(history_) > 2 * x.size() ? 1 : 0;
  for (int evaluations = 1; evaluations < options.max_evaluations;) {
    const Vector free = free_variables(x, here.gradient, box);
    Vector heading = direction(here.gradient, free);
    const double promise = here.gradient.dot(heading) / 2;
    small_gains = promise < options.tolerance ? small_gains + 1 : 0;
    if (small_gains > 1 || promise <= 0) return {x, here.value, true};
    heading /= std::max(1.0, heading.lpNorm<Eigen::Infinity>() / kLongestStep);

    while (evaluations++ < options.max_evaluations) {
      const Vector trial = box.clamp(x + heading);
      const Vector step = trial - x;
      if (step.lpNorm<Eigen::Infinity>() < kShortestStep) return {x, here.value, true};
      const std::optional<Likelihood> there = attempt(function, trial);
      const double slope = here.gradient.dot(step);
      const double gain = !there               ? -std::abs(slope)
                          : options.consistent ? there->value - here.value
                                               : (slope + there->gradient.dot(step)) / 2;
      if (gain > 0 && gain >= 1e-4 * slope) {
        remember({step, here.gradient - there->gradient});
        x = trial;
        here = *there;
        break;
      }
      if (slope > 0 && slope < options.tolerance / 10) return {x, here.value, true};
      // To the top of the parabola through what is known.
      heading *= slope > 0 ? std::clamp(slope / (2 * (slope - gain)), 0.1, 0.5) : 0.25;
    }
  }
  return {x, here.value, false};
}

}  // namespace gpscan
