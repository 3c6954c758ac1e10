#include "ski/model/fitting/objective.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {

Vector log_parameters(const Covariance& covariance) {
  const auto& values = covariance.parameters;
  return Eigen::Map<const Vector>(values.data(), std::ssize(values)).array().log();
}

Box Scales::box(const Covariance& covariance) const {
  // What is not bounded below is the weight of one component against another.
  const Index count = std::ssize(covariance.parameters);
  Box box{Vector::Constant(count, std::log(1e-5)), Vector::Constant(count, std::log(1e5))};
  const auto bound = [&](int parameter, double least, double most, std::optional<double> value) {
    box.lower[parameter] = std::log(value.value_or(least));
    box.upper[parameter] = std::log(value.value_or(most));
  };
  bound(0, least_noise, 100 * variance, fixed.noise_variance);
  for (const Covariance::Product& product : covariance.products) {
    bound(product.variance, 1e-7 * variance, 1e3 * variance, fixed.signal_variance);
  }
  for (const Covariance::Group& group : covariance.groups) {
    for (const Covariance::Component& component : group.components) {
      for (std::size_t a = 0; a < group.axes.size(); ++a) {
        if (component.lengthscales[a] == kNoParameter) continue;
        const std::size_t axis = group.axes[a];
        std::optional<double> value;
        if (extent[group.axes[a]] == 0) value = 1;
        if (!fixed.lengthscale.empty()) value = fixed.lengthscale[axis % fixed.lengthscale.size()];
        bound(component.lengthscales[a], 0.1 * spacing[group.axes[a]], 20 * extent[group.axes[a]],
              value);
      }
    }
  }
  return box;
}

void Objective::add(Points points, Vector values, Matrix design, const Covariance& form,
                    Engine engine) {
  EnginePlan plan(points, form, engine);
  pieces_.push_back({std::move(points), std::move(values), std::move(design), std::move(plan)});
}

Index Objective::size() const {
  Index sum = 0;
  for (const Piece& piece : pieces_) sum += piece.points.size();
  return sum;
}

void Objective::refresh() {
  for (Piece& piece : pieces_) piece.plan.refresh();
}

Likelihood Objective::evaluate(const Covariance& covariance) {
  monitor_.progress("fit", ++evaluations_, 0);
  // A solve that fails on the way says nothing about the model at the end.
  Monitor unheard;
  std::vector<Likelihood> parts(pieces_.size());
  parallel_each(std::ssize(pieces_), [&](Index i) {
    Piece& piece = pieces_[i];
    const auto engine = piece.plan.build({piece.points, covariance, key_.branch(i), unheard});
    parts[i] = engine->likelihood(piece.values, piece.design);
  });
  Likelihood sum{0, Vector::Zero(std::ssize(covariance.parameters))};
  for (const Likelihood& part : parts) {
    sum.value += part.value;
    sum.gradient += part.gradient;
  }
  return sum;
}

Candidate Objective::maximize(Candidate start, const Box& box, double tolerance) {
  std::vector<double>& parameters = start.covariance.parameters;
  const auto set = [&](const Vector& logs) {
    std::ranges::transform(logs, parameters.begin(), [](double x) { return std::exp(x); });
  };
  const bool exact = std::ranges::all_of(pieces_, [](const Piece& p) { return p.plan.exact(); });
  const Ascent ascent = start.optimizer.maximize(
      [&](const Vector& logs) {
        set(logs);
        return evaluate(start.covariance);
      },
      log_parameters(start.covariance), box, {.tolerance = tolerance, .consistent = exact});
  set(ascent.x);
  start.value = ascent.value;
  start.converged = ascent.converged;
  return start;
}

}  // namespace gpscan
