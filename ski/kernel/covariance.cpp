#include "ski/kernel/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gpscan {

double Component::lengthscale(int axis) const {
  for (const Factor& factor : factors) {
    for (std::size_t a = 0; a < factor.axes.size(); ++a) {
      if (factor.axes[a] == axis) return factor.lengthscales[a];
    }
  }
  return HUGE_VAL;
}

bool Component::is_white() const {
  return same_site && std::ranges::all_of(factors, [](const Factor& factor) {
           return std::ranges::max(factor.lengthscales) == 0;
         });
}

Component Covariance::space_time(std::string name, double variance, Kernel shape,
                                 const Vector& lengthscales, int time_axis) {
  Component component = {std::move(name), variance, {{shape, {}, {}}, {shape, {}, {}}}};
  for (int axis = 0; axis < lengthscales.size(); ++axis) {
    if (std::isinf(lengthscales[axis])) continue;
    Factor& factor = component.factors[axis == time_axis ? 1 : 0];
    factor.axes.push_back(axis);
    factor.lengthscales.push_back(lengthscales[axis]);
  }
  std::erase_if(component.factors, [](const Factor& factor) { return factor.axes.empty(); });
  return component;
}

double Covariance::signal() const {
  double sum = 0;
  for (const Component& component : components) sum += component.variance;
  return sum;
}

double Covariance::white() const {
  double sum = noise;
  for (const Component& component : components)
    sum += component.is_white() ? component.variance : 0;
  return sum;
}

Vector Covariance::typical_lengthscales(const Vector& spacing) const {
  Vector typical = spacing;
  for (int axis = 0; axis < typical.size(); ++axis) {
    double logarithms = 0;
    double weight = 0;
    for (const Component& component : components) {
      const double length = component.lengthscale(axis);
      if (component.same_site || component.variance <= 0 || length == 0 || std::isinf(length))
        continue;
      logarithms += component.variance * std::log(length);
      weight += component.variance;
    }
    if (weight > 0) typical[axis] = std::exp(logarithms / weight);
  }
  return typical;
}

}  // namespace gpscan
