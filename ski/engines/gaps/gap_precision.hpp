#pragma once

#include <optional>

#include "ski/engines/gp_engine.hpp"
#include "ski/engines/kronecker/spectrum.hpp"

namespace gpscan {

/// A product grid with gaps.
struct GappedGrid {
  const Layout& layout;
  const Spectrum& spectrum;
  std::span<const Id> cells;  ///< Of the points.
  std::span<const Id> gaps;

  /// For a batch g from N(0, Q), writes g_m to `at_gaps`, and Q_om inverse(Q_mm) g_m to
  /// `at_points`.
  std::function<void(const RandomKey& key, View<float> at_gaps, View<float> at_points)> draw;
};

/// The blocks of P for small sets of near points of a grid with gaps.
///
/// Sets are gathered in tiles. With N a tile's points, H the gaps in and around it, m all gaps, and
/// g drawn from N(0, Q),
///
///     P[N, N] = Q_NN - Q_NH inverse(Q_HH) Q_HN - Cov(r)
///     r = Q_NH inverse(Q_HH) g_H - Q_Nm inverse(Q_mm) g_m
///
/// The first two terms are exact. The last is the effect of the far gaps, a few percent, which 64
/// draws estimate without bias. Where the gaps are the smaller part, this is several times cheaper
/// than halo_precision(). Returns the largest relative error in a PrecisionSample. If that stays
/// large, or the sets are not compact, it returns nothing and has not called `sink`.
std::optional<double> gap_precision(const GpEngine& engine, const GappedGrid& grid,
                                    const IndexSets& sets, const BlockSink& sink);

/// The most memory that its draws take.
double gap_precision_bytes(Index cells);

}  // namespace gpscan
