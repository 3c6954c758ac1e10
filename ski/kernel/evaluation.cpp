#include "ski/kernel/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "ski/kernel/shapes.hpp"

namespace gpscan {
namespace {

/// The step of the trapezoid rule over log(g), which gives a Matern's spectrum to about 1e-5.
constexpr double kMixtureStep = 0.6;

/// The gamma densities of the shapes have under 1e-6 beyond this.
constexpr double kLargestGamma = 20;

/// In place of 1 / 0, for a lengthscale of 0. It is finite, so that equals stay at distance 0.
constexpr double kWhiteRate = 1e14;

/// A correlation that has underflowed has no slope.
constexpr float kLeastCorrelation = 1e-20F;

/// Lanes are multiplied by single precision.
template <class T>
auto scalar_for(double x) {
  return static_cast<std::conditional_t<std::is_same_v<T, Lanes>, float, double>>(x);
}

}  // namespace

template <class T>
auto KernelEvaluator<T>::ready(const Factor& factor) -> ReadyFactor {
  ReadyFactor result = {factor.shape, factor.axes, {}, factor.least_width > 0, {}};
  for (const double length : factor.lengthscales)
    result.rates.push_back(length > 0 ? 1 / (length * length) : kWhiteRate);
  if (!result.partial) return result;
  const double nu = traits_of(factor.shape).smoothness;
  const double first = nu * factor.least_width * factor.least_width;
  for (int step = 0; first * std::exp(step * kMixtureStep) < kLargestGamma; ++step) {
    const double g = first * std::exp(step * kMixtureStep);
    result.mixture.push_back(
        {kMixtureStep * std::pow(g, nu) * std::exp(-g) / std::tgamma(nu), nu / (2 * g)});
  }
  return result;
}

template <class T>
KernelEvaluator<T>::KernelEvaluator(std::span<const Component> components, int dimensions,
                                    Index most)
    : dimensions_(dimensions),
      most_(most),
      pairs_((dimensions + 1) * most, T{}),
      term_(most),
      distance_(most) {
  for (const Component& component : components) {
    components_.push_back({component.variance, component.same_site, {}});
    ++slots_;
    for (const Factor& factor : component.factors) {
      components_.back().factors.push_back(ready(factor));
      slots_ += std::ssize(factor.axes);
    }
  }
}

template <class T>
void KernelEvaluator<T>::multiply(const ReadyFactor& factor, Index count, T* slopes, Index stride) {
  T* const q = distance_.data();
  T* const term = term_.data();
  for (std::size_t a = 0; a < factor.axes.size(); ++a) {
    const T* along = squares(factor.axes[a]);
    const auto rate = scalar_for<T>(factor.rates[a]);
    for (Index i = 0; i < count; ++i) q[i] = (a > 0 ? q[i] : T{}) + rate * along[i];
  }
  const Kernel shape = factor.shape;
  if (factor.partial) {
    for (Index i = 0; i < count; ++i) {
      T sum = {};
      for (const auto& [weight, rate] : factor.mixture)
        sum += scalar_for<T>(weight) * decay(scalar_for<T>(rate) * q[i]);
      term[i] = term[i] * sum;
    }
  } else if (slopes == nullptr) {
    for (Index i = 0; i < count; ++i) term[i] = term[i] * shape_at(shape, q[i]).value;
  } else {
    for (Index i = 0; i < count; ++i) {
      const auto [value, slope] = shape_at(shape, q[i]);
      term[i] = term[i] * value;
      q[i] = slope / (kLeastCorrelation + value);
    }
    for (std::size_t a = 0; a < factor.axes.size(); ++a, slopes += stride) {
      const T* along = squares(factor.axes[a]);
      const auto rate = scalar_for<T>(factor.rates[a]);
      for (Index i = 0; i < count; ++i) slopes[i] = rate * (q[i] * along[i]);
    }
  }
}

template <class T>
void KernelEvaluator<T>::evaluate(Index count, T* out, T* slopes, Index stride) {
  std::fill_n(out, count, T{});
  T* const term = term_.data();
  const T* const same = same_site();
  for (const ReadyComponent& component : components_) {
    const auto variance = scalar_for<T>(component.variance);
    for (Index i = 0; i < count; ++i)
      term[i] = component.same_site ? variance * same[i] : variance + T{};
    Index slot = 1;
    for (const ReadyFactor& factor : component.factors) {
      multiply(factor, count, slopes != nullptr ? slopes + slot * stride : nullptr, stride);
      slot += std::ssize(factor.axes);
    }
    for (Index i = 0; i < count; ++i) out[i] += term[i];
    if (slopes == nullptr) continue;
    std::copy_n(term, count, slopes);
    for (T* row = slopes + stride; row < slopes + slot * stride; row += stride) {
      for (Index i = 0; i < count; ++i) row[i] = row[i] * term[i];
    }
    slopes += slot * stride;
  }
}

template class KernelEvaluator<double>;
template class KernelEvaluator<Lanes>;

}  // namespace gpscan
