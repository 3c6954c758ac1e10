#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "ski/kernel/covariance.hpp"

namespace gpscan {

/// The sum of some components, made ready to be evaluated at many pairs of points. T is double, or
/// Lanes for 16 pairs at once. It holds scratch space, so each thread needs its own.
template <class T>
class KernelEvaluator {
 public:
  /// `most` is the largest number of pairs in one call.
  KernelEvaluator(std::span<const Component> components, int dimensions, Index most);

  /// To be filled before a call: each pair's squared distance along an axis, and whether it has one
  /// site (1) or two (0).
  T* squares(int axis) { return &pairs_[axis * most_]; }
  T* same_site() { return squares(dimensions_); }

  /// Each component has a slot for its variance, then one for each lengthscale of each factor.
  [[nodiscard]] Index slots() const { return slots_; }

  /// Writes the sum at the first `count` pairs. With `slopes`, also its derivative by the logarithm
  /// of each slot, at slopes[slot * stride + pair].
  void evaluate(Index count, T* out, T* slopes = nullptr, Index stride = 0);

 private:
  struct Rbf {
    double weight;
    double rate;  ///< On the squared distance.
  };
  struct ReadyFactor {
    Kernel shape;
    std::vector<int> axes;
    std::vector<double> rates;  ///< 1 / lengthscale^2
    bool partial;
    std::vector<Rbf> mixture;  ///< Of a partial factor.
  };
  struct ReadyComponent {
    double variance;
    bool same_site;
    std::vector<ReadyFactor> factors;
  };

  static ReadyFactor ready(const Factor& factor);

  /// Multiplies `term_` by the factor. Its slopes are left relative to the term.
  void multiply(const ReadyFactor& factor, Index count, T* slopes, Index stride);

  std::vector<ReadyComponent> components_;
  int dimensions_;
  Index most_;
  Index slots_ = 0;
  std::vector<T> pairs_;
  std::vector<T> term_;
  std::vector<T> distance_;
};

}  // namespace gpscan
