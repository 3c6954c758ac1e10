#pragma once

#include <memory>
#include <vector>

#include "ski/linalg/panels.hpp"

namespace gpscan {

/// A square matrix that acts along one factor of a grid.
class AxisProduct {
 public:
  virtual ~AxisProduct() = default;
  virtual void multiply(View<double> in, View<double> out) const = 0;
};

/// How to multiply by a symmetric Toeplitz matrix of size m with b nonzero diagonals. For each
/// element, that costs O(m), O(b) or O(log m).
enum class ToeplitzMethod { dense, banded, fft };

/// The fastest method for this first column, by a fixed model of the costs: timing them would let
/// the bits of a result differ from run to run.
ToeplitzMethod fastest_method(const Vector& column);

std::unique_ptr<AxisProduct> toeplitz_product(const Vector& column, ToeplitzMethod method);

std::unique_ptr<AxisProduct> dense_product(Matrix matrix);

/// The eigenvalues of the symmetric circulant matrix of even size m with this first column, of
/// which elements 0 to m / 2 are given; so are those of the result.
Vector circulant_eigenvalues(const Vector& half_column);

/// The circulant with these eigenvalues, cut to the length of the fibers that it is applied to.
std::unique_ptr<AxisProduct> circulant_product(const Vector& eigenvalues);

/// The least even size from `size` up that has no prime factor above 5.
Index fast_fft_size(Index size);

/// Multiplies `grid` in place by the Kronecker product of `factors`.
void kronecker_multiply(const std::vector<const AxisProduct*>& factors, const Shape& shape,
                        View<double> grid);

}  // namespace gpscan
