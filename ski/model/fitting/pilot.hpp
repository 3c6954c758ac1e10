#pragma once

#include <vector>

#include "ski/engines/plan.hpp"

namespace gpscan {

/// Rows of `points` for a pilot fit: a few pieces, each cheap for an exact engine, that together
/// see every scale. Product grids and sites x times give boxes. Scattered points give balls, which
/// are thinned more and more until one spans the data. Small data give one piece with every row.
std::vector<std::vector<Id>> pilot_pieces(const Points& points, const EnginePlan& plan, bool panel,
                                          const RandomKey& key);

/// Rows for the final fit on a product grid that is so large that a part of it pins the
/// hyperparameters down: a few large boxes. Nothing for other data, which are fitted whole.
std::vector<std::vector<Id>> sample_of_large_grid(const Points& points, const EnginePlan& plan,
                                                  const RandomKey& key);

}  // namespace gpscan
