#pragma once

#include <span>

#include "core/lanes.hpp"

namespace gpscan {

// A bound on the scores of a neighborhood, by the size of the subset. For c units, w'a is at most
// the sum of the c greatest weights, and w'Ew is at least some m_c that does not depend on the
// data. Where the entries of E off its diagonal are alike, as for a smooth kernel, the bound is
// within a tenth of the best score, while |u|^2 / 2 is several times that score. This matters most
// with several streams, whose bounds add up.

/// The sorting networks end here, as does the exact search.
inline constexpr Index kMostSortedUnits = 32;

/// Writes 1 / m_c for c = 1 to `size`, or a huge number where no positive m_c is known. `factor` is
/// that of E, and `size` is at most kMostSortedUnits.
void greatest_inverse_precisions(const float* factor, Index size, float* inverses);

/// In each lane, the most that (w'a)^2 / w'Ew can be with a shift of each sign.
struct SignedBounds {
  Lanes high;
  Lanes low;
};

/// For a = weights[units]. `inverses` has kMostSortedUnits entries, with 0 beyond the units.
SignedBounds bounds_by_size(const float* inverses, std::span<const Id> units, const Lanes* weights);

}  // namespace gpscan
