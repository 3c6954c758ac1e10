#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "core/linear_algebra.hpp"
#include "core/random.hpp"

namespace gpscan {

/// Turns a draw of a Gaussian field into a null data set. In each stratum, a drawn value x moves
/// toward the stratum's own score q of the same rank:
///
///     x + pull (q - slope x),   with the slope of q on x
///
/// With a pull of 1 the scores are only reordered. No distribution is then assumed for them, and
/// where there is no correlation the test is an exact permutation test. But what the field gave a
/// row by chance is no trait of that row, and would stand out from its neighbors' new values. So
/// the pull should be the standard deviation of the noise over that of the whole.
class Reordering {
 public:
  struct Terms {
    /// The lowest scores, as a share, that are excess zeros. They go to cells chosen by chance
    /// alone. Each that went where the field is low would skew the replicates to the left.
    double dropout = 0;
    bool partial = false;  ///< Whether only its last cells are here. It then needs set_drawn_sd().
    double pull = 1;
    double draw_factor = 1;  ///< Brings the draw to the scale of the scores.
  };

  /// Adds a stratum, whose `scores` go to `cells`. Their numbers may differ: cells in events give
  /// no scores, and those outside the scanned periods take none.
  void add(std::span<const Id> cells, std::vector<float> scores, const Terms& terms);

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
    float kept = 0;  ///< The factor on a drawn value.
    double noise = 0;
    std::vector<float> sorted;  ///< The scores, times the pull.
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
