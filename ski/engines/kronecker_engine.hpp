#pragma once

#include "ski/engines/gp_engine.hpp"

namespace gpscan {

/// Exact solves where K is a Kronecker product plus noise: one component on a complete lattice, or
/// at every site in every period. Each factor is diagonalized, and a product takes cells x (the sum
/// of the factors' sizes) multiplications. Null if K is no such product, or unless `at_any_cost`,
/// if its factors are so large that SKI is quicker.
std::unique_ptr<GpEngine> kronecker_engine(const Problem& problem, bool at_any_cost);

}  // namespace gpscan
