#pragma once

#include <cmath>
#include <limits>

#include "core/lanes.hpp"
#include "gpscan/model_options.hpp"

/// The shapes of kernels, as functions of the squared distance q = r^2 in lengthscales:
///
///     rbf        exp(-q / 2)
///     matern12   exp(-r)
///     matern32   (1 + s) exp(-s),            s = sqrt(3) r
///     matern52   (1 + s + s^2 / 3) exp(-s),  s = sqrt(5) r
///
/// A new shape needs a case in `shape_at` and a row in `traits_of`.
namespace gpscan {

inline double decay(double x) {
  return std::exp(-x);
}

inline Lanes decay(const Lanes& x) {
  return lane_decay(x);
}

inline double root(double x) {
  return std::sqrt(x);
}

inline Lanes root(const Lanes& x) {
  return lane_sqrt(x);
}

/// The correlation k, and -2 dk / dq. That times an axis's part of q is dk / d log(lengthscale).
template <class T>
struct ShapeValue {
  T value;
  T slope;
};

/// For double and for Lanes.
template <class T>
[[gnu::always_inline]] inline ShapeValue<T> shape_at(Kernel shape, const T& q) {
  constexpr float kTiny = 1e-18F;  // Keeps 0 / 0 out of the slope.
  switch (shape) {
    case Kernel::matern12: {
      const T r = root(q);
      const T k = decay(r);
      return {k, k / (kTiny + r)};
    }
    case Kernel::matern32: {
      const T s = root(3 * q);
      const T k = decay(s);
      return {(1 + s) * k, 3 * k};
    }
    case Kernel::matern52: {
      const T s = root(5 * q);
      const T third = decay(s) / (3 + T{});
      return {(3 + s * (3 + s)) * third, 5 * ((1 + s) * third)};
    }
    default: {
      const T k = decay(0.5F * q);
      return {k, k};
    }
  }
}

struct ShapeTraits {
  /// Matern's nu. Such a kernel is the mean of exp(-nu q / (2 g)) over a gamma variate g of shape
  /// nu, and so a mixture of RBFs. It is infinite for one RBF, and 0 for a shape that is no such
  /// mixture, which is then never interpolated.
  double smoothness = 0;
  double reach = 0;  ///< The lengthscales at which the correlation is under 1e-6.
  /// Grid nodes in a lengthscale, beyond which little of the variance is left between them.
  double nodes = 0;
};

inline ShapeTraits traits_of(Kernel shape) {
  switch (shape) {
    case Kernel::matern12:
      return {0.5, 14, 100};
    case Kernel::matern32:
      return {1.5, 10, 20};
    case Kernel::matern52:
      return {2.5, 8.5, 10};
    default:
      return {std::numeric_limits<double>::infinity(), 5.3, 3.5};
  }
}

}  // namespace gpscan
