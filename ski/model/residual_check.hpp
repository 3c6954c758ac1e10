#pragma once

#include "gpscan/results.hpp"
#include "ski/model/conditioned.hpp"

namespace gpscan {

/// Compares the held-out residuals with those of a batch of replicates, and warns if their tails
/// are heavier, or neighbors more alike. `sd` is that of each cell's residual. The `held` cells and
/// the periods before the first take no part.
ResidualCheck check_residuals(const ConditionedStream& stream, const Scored& scored,
                              const Vector& sd, std::span<const Id> held, Index first_period,
                              Monitor& monitor);

}  // namespace gpscan
