#pragma once

#include "ski/engines/kronecker/spectrum.hpp"
#include "ski/engines/precision_parts.hpp"

namespace gpscan {

// Entries of Q = U diag(1 / d) U' without forming it. As a matrix of (all factors but the last) x
// (the last factor), 1 / d is smooth, and so of low rank R to twelve digits. Then Q is a sum of R
// Kronecker products A_r x B_r, an entry is a dot product of length R, and only the entries of A_r
// and B_r between near nodes are needed.

/// 1 / d = leading * last', with a column for each of the R terms.
struct SplitPrecision {
  Block<double> leading;
  Block<double> last;
};

/// By Gaussian elimination with complete pivoting, until what is left is below the share
/// `negligible` of the largest entry. Zeros pad R to a multiple of `rank_step`.
SplitPrecision split_precision(const Spectrum& spectrum, double negligible, Index rank_step);

/// Hands `sink` the block of Q for each set of points.
void spectral_blocks(const Spectrum& spectrum, const Layout& layout, const IndexSets& sets,
                     const BlockSink& sink);

/// w'Qw for windows, where sites number the cells of all factors but the last, which is time.
WindowPrecision spectral_windows(const Spectrum& spectrum, const IndexSets& site_lists,
                                 const IndexSets& period_lists);

}  // namespace gpscan
