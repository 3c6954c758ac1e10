#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "ski/kernel/evaluation.hpp"
#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// Sixteen small Gaussian processes side by side, in single precision. Each has a target and the
/// cells that it is conditioned on, its parents. The sparse factor, the likelihood and the
/// predictive variances all come from these.
///
/// With the target last and K = L L', the last row u of inverse(L) turns the values into the
/// target's standardized innovation: u[last] is 1 / its conditional sd, and -u[j] / u[last] is the
/// kriging weight of parent j. The cost is parents^2 / 2 kernel values and parents^3 / 6 products.
class LocalGp {
 public:
  /// For at most `parents`. With `slopes`, the derivatives of K are kept too.
  LocalGp(const Sampling& sampling, const Covariance& covariance, Index parents,
          bool slopes = false);

  /// Starts sixteen empty problems with room for so many parents.
  void clear(Index parents);

  /// Fills a lane, with the target at a cell or at another point.
  void set(int lane, Id cell, std::span<const Id> parents);
  void set(int lane, const double* point, Id site, float loading, std::span<const Id> parents);

  /// Turns a parent that has been set into the average of `count` observations around a place.
  void make_average(int lane, Index parent, const double* from_target, Id count, bool one_site);

  /// Factorizes, and returns u.
  std::span<const Lanes> solve();

  /// The target's variance given only its first `parents`.
  [[nodiscard]] Lanes variance_given(Index parents) const;

  /// Overwrites v, which has an entry for each parent and the target, with inverse(L) v.
  void whiten(Lanes* v) const;

  /// The noise's slot, and then the kernel's.
  [[nodiscard]] Index slots() const { return 1 + kernel_.slots(); }

  /// Adds (dK / d log(slot)) u to `out`.
  void add_slope_product(Index slot, Lanes* out) const;

 private:
  /// Each point has its coordinates from the target, and then these.
  enum Property : std::uint8_t { kSite, kLoading, kNoise, kProperties };

  Lanes* property(Index index) { return &points_[(dimensions_ + index) * room_]; }
  [[nodiscard]] const Lanes* property(Index index) const {
    return &points_[(dimensions_ + index) * room_];
  }
  void add_row(Index row);

  const Sampling& sampling_;
  KernelEvaluator<Lanes> kernel_;
  int dimensions_;
  float noise_;
  float least_noise_;
  Index room_;
  Index size_ = 0;
  std::vector<Lanes> points_;
  std::vector<Lanes> lower_;   ///< By rows, with the reciprocals of the diagonal.
  std::vector<Lanes> slopes_;  ///< For each slot, a triangle like that, without the loadings.
  std::vector<Lanes> last_row_;
};

}  // namespace gpscan
