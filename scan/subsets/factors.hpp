#pragma once

#include <span>
#include <vector>

#include "core/lanes.hpp"

namespace gpscan {

// A factor is the lower triangle L of E = L L', packed by rows in single precision. With
// u = inverse(L) a, no subset scores above |u|^2 / 2.

constexpr Index triangle(Index size) {
  return size * (size + 1) / 2;
}

/// Factors the size x size matrix `e`, which is in units of the noise and is overwritten.
///
/// Where the mean can take up a whole subset, as a site's level takes up all of its periods, E is
/// singular. Its diagonal is then raised by the least share that lets it be factored, so that such
/// a subset scores nothing. Returns that share, or 0.
double factorize(std::span<double> e, Index size, float* factor);

/// |u|^2 in each lane, where a = weights[units]. `scratch` has an entry for each unit.
///
/// With `sign` 1 or -1 it bounds only shifts of that sign, and is often much lower. Raising an
/// entry of sign * a lowers no such score, so each is raised until its entry of u is not negative.
Lanes whitened_squares(const float* factor, std::span<const Id> units, const Lanes* weights,
                       int sign, Lanes* scratch);

}  // namespace gpscan
