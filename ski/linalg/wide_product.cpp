#include "ski/linalg/wide_product.hpp"

#include <algorithm>
#include <cstring>

namespace gpscan {
namespace {

/// A tile of the result takes 24 of the 32 registers, and its operands five more.
constexpr Index kTileRows = 6;
constexpr Index kTileRegisters = 4;

/// A tile's columns of so many rows of `in` stay in the first-level cache.
constexpr Index kTermsAtOnce = 128;

/// Adds the terms from `first` to a tile of `out`. The first terms start it from zero.
template <class T, Index Registers>
void add_to_tile(const StridedMatrix<const T>& matrix, const StridedMatrix<const T>& in,
                 const StridedMatrix<T>& out, Index row, Index column, Index first) {
  using Register [[gnu::vector_size(sizeof(Lanes::Register))]] = T;
  Register sums[kTileRows][Registers];
  const T* weights[kTileRows];
  T* results[kTileRows];
#pragma GCC unroll kTileRows
  for (Index i = 0; i < kTileRows; ++i) {
    // The last row is repeated to fill the last tile.
    const Index own = std::min(row + i, matrix.rows - 1);
    weights[i] = &matrix(own, 0);
    results[i] = &out(own, column);
#pragma GCC unroll kTileRegisters
    for (Index j = 0; j < Registers; ++j) {
      Register sum = {};
      if (first > 0) std::memcpy(&sum, results[i] + j * kInRegister<T>, sizeof(Register));
      sums[i][j] = sum;
    }
  }
  for (Index k = first; k < std::min(first + kTermsAtOnce, matrix.columns); ++k) {
    const T* values = &in(k, column);
#pragma GCC unroll kTileRegisters
    for (Index j = 0; j < Registers; ++j) {
      Register value;
      std::memcpy(&value, values + j * kInRegister<T>, sizeof(Register));
#pragma GCC unroll kTileRows
      for (Index i = 0; i < kTileRows; ++i)
        sums[i][j] += weights[i][k * matrix.column_step] * value;
    }
  }
#pragma GCC unroll kTileRows
  for (Index i = 0; i < kTileRows; ++i) {
#pragma GCC unroll kTileRegisters
    for (Index j = 0; j < Registers; ++j) {
      const Register sum = sums[i][j];
      std::memcpy(results[i] + j * kInRegister<T>, &sum, sizeof(Register));
    }
  }
}

}  // namespace

template <class T>
void multiply_in_registers(StridedMatrix<const T> matrix, StridedMatrix<const T> in,
                           StridedMatrix<T> out) {
  constexpr Index kTileColumns = kTileRegisters * kInRegister<T>;
  for (Index first = 0; first < matrix.columns; first += kTermsAtOnce) {
    for (Index row = 0; row < matrix.rows; row += kTileRows) {
      Index column = 0;
      for (; column + kTileColumns <= in.columns; column += kTileColumns)
        add_to_tile<T, kTileRegisters>(matrix, in, out, row, column, first);
      for (; column < in.columns; column += kInRegister<T>)
        add_to_tile<T, 1>(matrix, in, out, row, column, first);
    }
  }
}

template void multiply_in_registers(StridedMatrix<const float>, StridedMatrix<const float>,
                                    StridedMatrix<float>);
template void multiply_in_registers(StridedMatrix<const double>, StridedMatrix<const double>,
                                    StridedMatrix<double>);

}  // namespace gpscan
