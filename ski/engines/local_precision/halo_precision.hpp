#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// Up to this many points, one exact tile is the cheapest.
inline constexpr Index kMostExactHaloPoints = 2000;

/// The blocks of P for small sets of near points, for an engine that can only solve and draw.
///
/// Sets are gathered in tiles. With N a tile's points, H those and a halo around them, a = P y and
/// b = inverse(K[H, H] + noise) y[H] for y drawn from the null,
///
///     P[N, N] = Cov(b[N]) + Cov(a[N] - b[N])
///
/// The first term is exact. The second is small, so 128 draws estimate it well, and both
/// are positive semi-definite. Time and memory are linear in n. The draws and then the halo grow
/// until w'Pw agrees with full solves for a sample of subsets w; the largest relative error among
/// them is returned.
double halo_precision(const GpEngine& engine, const IndexSets& sets, const BlockSink& sink);

/// The most memory that the draws of halo_precision() take.
double halo_bytes(Index points);

/// The length on each axis that makes near points the ones that say most about each other: the
/// lengthscale, but no axis counts for more than a few times its share of the points' spacing.
Vector correlation_unit(const Points& points, const Covariance& covariance);

}  // namespace gpscan
