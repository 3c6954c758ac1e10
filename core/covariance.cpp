#include "core/covariance.hpp"

#include <algorithm>

namespace gpscan {
namespace {

/// Multiplies out `terms` times the components of a group.
std::vector<Term> times_group(const std::vector<Term>& terms, const Covariance::Group& group,
                              const std::vector<double>& parameters) {
  std::vector<Term> result;
  for (const Term& left : terms) {
    for (const Covariance::Component& component : group.components) {
      Term& term = result.emplace_back(left);
      if (!component.name.empty()) term.name += (term.name.empty() ? "" : ", ") + component.name;
      if (component.weight != kNoParameter) {
        term.variance *= parameters[component.weight];
        term.variance_parameters.push_back(component.weight);
      }
      for (std::size_t a = 0; a < group.axes.size(); ++a) {
        const int parameter = component.lengthscales[a];
        if (parameter == kNoParameter) continue;
        term.profiles[group.axes[a]] = {component.shape, parameters[parameter], parameter};
      }
    }
  }
  return result;
}

}  // namespace

Covariance Covariance::single(Kernel shape, std::span<const double> lengthscales, double signal,
                              double noise, int time_axis) {
  Covariance covariance;
  covariance.parameters = {noise};
  covariance.dimensions = static_cast<int>(lengthscales.size());
  covariance.time_axis = time_axis;
  if (shape == Kernel::none) return covariance;
  covariance.products.push_back({"", covariance.add(signal)});
  for (int axis = 0; axis < covariance.dimensions; ++axis) {
    const Component only = {"", kNoParameter, shape, {covariance.add(lengthscales[axis])}};
    covariance.groups.push_back({{axis}, {only}});
  }
  return covariance;
}

int Covariance::add(double value) {
  parameters.push_back(value);
  return static_cast<int>(parameters.size()) - 1;
}

double Covariance::signal() const {
  double sum = 0;
  for (const Term& term : terms()) sum += term.variance;
  return sum;
}

std::vector<Term> Covariance::terms() const {
  std::vector<Term> all;
  for (const Product& product : products) {
    std::vector<Term> expanded = {{product.name,
                                   parameters[product.variance],
                                   {product.variance},
                                   std::vector<Profile>(dimensions),
                                   !product.across_space}};
    for (const Group& group : groups) {
      if (group.axes.front() == time_axis ? product.across_time : product.across_space) {
        expanded = times_group(expanded, group, parameters);
        continue;
      }
      for (Term& term : expanded) {
        for (const int axis : group.axes) term.profiles[axis].lengthscale = 0;
      }
    }
    all.insert(all.end(), expanded.begin(), expanded.end());
  }
  return all;
}

std::vector<Term> Covariance::terms_on(std::span<const int> axes) const {
  std::vector<Term> expanded = {{"", 1, {}, std::vector<Profile>(dimensions)}};
  for (const Group& group : groups) {
    if (std::ranges::find(axes, group.axes.front()) != axes.end()) {
      expanded = times_group(expanded, group, parameters);
    }
  }
  return expanded;
}

std::vector<Term> Covariance::terms_with_levels(double ratio) const {
  std::vector<Term> all = terms();
  if (site_levels) {
    all.push_back({"", ratio * (signal() + noise()), {}, std::vector<Profile>(dimensions), true});
  }
  return all;
}

Vector Covariance::shortest_lengthscales() const {
  Vector shortest = Vector::Constant(dimensions, Profile().lengthscale);
  for (const Term& term : terms()) {
    for (int axis = 0; axis < dimensions; ++axis) {
      const double length = term.profiles[axis].lengthscale;
      if (length > 0) shortest[axis] = std::min(shortest[axis], length);
    }
  }
  return shortest;
}

Vector Covariance::main_lengthscales() const {
  Vector lengths = Vector::Zero(dimensions);
  for (const Group& group : groups) {
    for (std::size_t a = 0; a < group.axes.size(); ++a) {
      lengths[group.axes[a]] = parameters[group.components.front().lengthscales[a]];
    }
  }
  return lengths;
}

}  // namespace gpscan
