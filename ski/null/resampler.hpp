#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"
#include "core/random.hpp"

namespace gpscan {

/// The innovations of replicates. Each cell takes that of a random cell like it in the data: a
/// residual bootstrap, which assumes no distribution. Cells are alike if their scores have about
/// the same variance, so a rare count never gets the noise of a common one.
class Resampler {
 public:
  /// What a cell's innovation would be by its model.
  struct Cell {
    float sd = 0;        ///< 0 at a gap.
    float score_sd = 0;  ///< That of its normal score.
  };

  /// Standard normal innovations, for the Gaussian family.
  Resampler() = default;

  /// `innovations` is NaN where a cell is not to be drawn from.
  Resampler(std::span<const double> innovations, std::span<const Cell> cells);

  /// Fills `out` for the cells from `begin` on. Calls on ranges that do not overlap are
  /// independent.
  void draw(const RandomKey& key, Index begin, std::span<Lanes> out) const;

  /// Of a cell's innovation, over its `sd`.
  struct Moments {
    float variance = 0;
    float third = 0;
    float tail_variance = 0;  ///< That of a normal value with as heavy a tail.
  };
  [[nodiscard]] Moments moments(Index cell, float score_sd) const;

 private:
  std::vector<std::uint8_t> stratum_;
  std::vector<float> sd_;
  /// For each stratum, an entry for every cell, in one shuffled order for all streams. Its own
  /// values stand in for those of other cells. The first kLanes - 1 come once more at the end.
  std::vector<std::vector<float>> pools_;
  std::vector<Moments> moments_;
};

}  // namespace gpscan
