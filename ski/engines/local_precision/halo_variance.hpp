#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// The variance of new observations at `at`, given the engine's points: k(x, x) + noise - k'P k.
///
/// Near points share a halo: the observations around them, and ever sparser ones farther out. As it
/// leaves some out, the result errs on the large side. The halo grows until the standard deviation
/// agrees with full solves at a sample of the points; if it never does, there is a warning.
Vector halo_variance(const GpEngine& engine, const Points& at);

}  // namespace gpscan
