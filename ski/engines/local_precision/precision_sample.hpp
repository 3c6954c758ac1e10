#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// The sets whose blocks of P are estimated together.
using Tiles = std::vector<std::vector<Id>>;

/// Whole sets and random halves of sets, with their w'Pw from full solves.
class PrecisionSample {
 public:
  /// Hands a sink the estimated block of each set of a tile.
  using Estimate = std::function<void(Index tile, const BlockSink& sink)>;

  /// There must be tiles, and none of them or their sets may be empty.
  PrecisionSample(const GpEngine& engine, const IndexSets& sets, const Tiles& tiles);

  /// The largest relative error in w'Pw.
  [[nodiscard]] double worst_error(const Estimate& estimate) const;

 private:
  struct Subset {
    Id tile = 0;
    Id set = 0;
    std::vector<Id> places;  ///< In the set.
    double precision = 0;
  };

  const IndexSets& sets_;
  std::vector<Subset> subsets_;
  double floor_;
};

}  // namespace gpscan
