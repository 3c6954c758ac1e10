#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace gpscan {

// A factor as it is stored, in words of 16 bits: the numbers of its bound by size, which most scans
// of it end with, then a scale, then its entries.

/// Rounding saves memory, and makes the factors of near translates equal.
enum class Rounding {
  none,
  words,  ///< Moves a score by some 1e-5 of itself.
  bytes   ///< Off the diagonal. Moves a score by some 1e-3.
};

/// What a factor of `entries` in all and `size` rows takes with that rounding.
double packed_bytes(double entries, double size, Rounding rounding);

/// Overwrites `record`. A factor is rounded less than is allowed if its pivots would lose too much.
void pack_factor(std::span<const float> factor, Index size, Rounding allowed,
                 std::vector<std::int16_t>& record);

/// Writes the triangle(size) entries of the factor.
void unpack_factor(const std::int16_t* record, Index size, float* factor);

/// Writes the kMostSortedUnits numbers that bounds_by_size() takes, for a size of at most that.
void unpack_inverses(const std::int16_t* record, Index size, float* inverses);

}  // namespace gpscan
