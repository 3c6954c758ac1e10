#pragma once

#include <span>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// The product of a tensor in C order with a matrix on each axis, or with their transposes. Each
/// step moves its axis from the fastest to the slowest.
Vector contract(Vector tensor, std::span<const Matrix> factors, bool transposed);

}  // namespace gpscan
