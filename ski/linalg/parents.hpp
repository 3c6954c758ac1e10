#pragma once

#include <span>
#include <vector>

#include "core/types.hpp"
#include "ski/kernel/covariance.hpp"
#include "ski/linalg/sampling.hpp"

namespace gpscan {

/// Two rings of neighbors on a map, and a little more in space and time. More cost time by their
/// square, and keep under a percent more of a cluster's score.
inline constexpr Index kParentsInPlane = 24;
inline constexpr Index kParentsBeyond = 31;

/// The cells that each cell is conditioned on, in Vecchia's approximation.
///
/// Cells are ordered by period, and within a period from coarse to fine. So a cell's innovation is
/// the error of a forecast, and the first rows carry the long-range correlation. Cells that follow
/// each other in a row share one list of offsets where their parents are translates.
struct Parents {
  /// The rows, in the order of conditioning.
  std::vector<Id> row_order;
  std::vector<Id> list_of;     ///< For each cell; -1 where it has none.
  std::vector<Id> first_cell;  ///< For each list.
  IndexSets offsets;           ///< From a cell to its parents.
};

/// The `count` parents of every observation that tell most of it under `covariance`.
Parents best_parents(const Sampling& sampling, const Covariance& covariance, Index count);

/// For independent observations.
Parents no_parents(const Sampling& sampling);

/// For a fit: about `size` of the observations, with parents at every range, whatever the
/// covariance turns out to be. `metric` is the length on each axis that counts as 1. No list is
/// shared.
Parents sampled_parents(const Sampling& sampling, const Vector& metric, Index count, Index size);

}  // namespace gpscan
