#pragma once

#include "core/lanes.hpp"
#include "core/linear_algebra.hpp"

namespace gpscan {

/// A matrix in memory, stored by rows or by columns.
template <class T>
struct StridedMatrix {
  T* data;
  Index rows;
  Index columns;
  Index row_step;
  Index column_step;

  T& operator()(Index row, Index column) const {
    return data[row * row_step + column * column_step];
  }
};

/// The columns of a wide product must fill whole vector registers.
template <class T>
inline constexpr Index kInRegister = sizeof(Lanes::Register) / sizeof(T);

/// out = matrix * in, where `in` and `out` are stored by rows and are whole registers wide.
template <class T>
void multiply_in_registers(StridedMatrix<const T> matrix, StridedMatrix<const T> in,
                           StridedMatrix<T> out);

/// out = matrix * in, where `in` and `out` are stored by rows.
///
/// OpenBLAS chooses its kernels by the processor's name, and gives one that is newer than itself
/// those for AVX2, at half of its speed. So AVX-512 has a kernel here, and all else goes to BLAS.
template <class Left, class In, class Out>
void wide_product(const Left& matrix, const In& in, Out out) {
  using T = typename Left::Scalar;
  static_assert(In::IsRowMajor && Out::IsRowMajor);
  if (Lanes::kWidth < kLanes || in.cols() % kInRegister<T> != 0 || matrix.size() == 0) {
    out.noalias() = matrix * in;
    return;
  }
  multiply_in_registers<T>(
      {matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(), matrix.colStride()},
      {in.data(), in.rows(), in.cols(), in.rowStride(), 1},
      {out.data(), out.rows(), out.cols(), out.rowStride(), 1});
}

}  // namespace gpscan
