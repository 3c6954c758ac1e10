#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

// A factor as it is stored, in words of 16 bits: the numbers of its bound by size, which most scans
// of it end with, then a scale, then its entries. Rounded entries take one word and not two. That
// moves a score by some 1e-5 of itself, and makes the factors of near translates equal.

/// Overwrites `record`. Even if `may_round`, a factor whose rows differ much in scale is not
/// rounded.
void pack_factor(std::span<const float> factor, Index size, bool may_round,
                 std::vector<std::int16_t>& record);

/// Writes the triangle(size) entries of the factor.
void unpack_factor(const std::int16_t* record, Index size, float* factor);

/// Writes the kMostSortedUnits numbers that bounds_by_size() takes, for a size of at most that.
void unpack_inverses(const std::int16_t* record, Index size, float* inverses);

}  // namespace gpscan
