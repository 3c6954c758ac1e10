#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "core/linear_algebra.hpp"
#include "core/random.hpp"

namespace gpscan {

/// Turns a draw of a Gaussian field into a null data set: each stratum gets its own scores, in the
/// order of the drawn values. So no distribution of the scores is assumed, no draw can overflow,
/// and the test is an exact permutation test where there is no correlation.
class Reordering {
 public:
  /// Adds a stratum, whose `scores` go to `cells`. Their numbers may differ: cells in events give
  /// no scores, and those outside the scanned periods take none. A `partial` stratum has only its
  /// last cells here, and needs set_drawn_sd().
  ///
  /// The lowest `dropout` of the scores, as a share, are excess zeros. They go to cells chosen by
  /// chance alone. Each that went where the field is low would skew the replicates to the left.
  void add(std::span<const Id> cells, std::vector<float> scores, double dropout, bool partial);

  /// The share of a stratum's variance that does not follow the drawn values, and so acts as noise.
  /// It is most of it for rare counts.
  [[nodiscard]] double added_noise(Index stratum) const { return strata_[stratum].noise; }
  void set_drawn_sd(Index stratum, double sd) { strata_[stratum].sd = static_cast<float>(sd); }

  /// Cells outside the strata are left alone.
  void apply(std::span<Lanes> draw, const RandomKey& key) const;

 private:
  struct Stratum {
    bool partial = false;
    float dropout = 0;
    float sd = 1;
    double noise = 0;
    std::vector<float> sorted;
  };

  /// `chance` has a uniform number for each cell, or is empty without dropout.
  void permute(Index stratum, std::span<Lanes> draw, std::span<const Lanes> chance,
               std::vector<Lanes>& keys) const;
  void resample(Index stratum, std::span<Lanes> draw, std::span<const Lanes> chance) const;

  IndexSets cells_;
  std::vector<Stratum> strata_;
};

/// With a smaller share of white noise a field is too smooth to be reordered: the steps between its
/// sorted scores would be the roughest thing in a replicate.
inline constexpr double kLeastNoiseToReorder = 0.05;

/// Groups items whose scores have about the same variance, for data without series to reorder.
std::vector<std::vector<Id>> strata_by_variance(std::span<const float> variances);

}  // namespace gpscan
