#pragma once

#include <algorithm>
#include <type_traits>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"

namespace gpscan {

/// Rows that one task takes in a pass over a block.
inline constexpr Index kRowGrain = 8192;

/// Some columns of one row of a block, as a vector register would hold them.
template <class T, int Width>
using LaneArray = Eigen::Array<T, Width, 1>;

template <int Width, class Dense>
auto lanes(Dense& block, Index row, Index column = 0) {
  using T = typename Dense::Scalar;
  auto* start = block.data() + row * block.cols() + column;
  if constexpr (std::is_const_v<std::remove_pointer_t<decltype(start)>>) {
    return Eigen::Map<const LaneArray<T, Width>>(start);
  } else {
    return Eigen::Map<LaneArray<T, Width>>(start);
  }
}

/// Covers `columns` with calls of body.operator()<Width>(first column), as wide as they can be.
template <class Body>
void for_each_lane_group(Index columns, Body body) {
  Index column = 0;
  for (; column + kLanes <= columns; column += kLanes) body.template operator()<kLanes>(column);
  for (; column + 4 <= columns; column += 4) body.template operator()<4>(column);
  for (; column < columns; ++column) body.template operator()<1>(column);
}

/// The dot product of each column of `a` with that of `b`. The order of the sums is fixed.
template <class T>
Vector column_dots(const View<T>& a, const View<T>& b) {
  Matrix partial = Matrix::Zero(a.cols(), (a.rows() + kRowGrain - 1) / kRowGrain);
  parallel_ranges(a.rows(), kRowGrain, [&](Index begin, Index end) {
    for_each_lane_group(a.cols(), [&]<int Width>(Index column) {
      LaneArray<T, Width> sum = LaneArray<T, Width>::Zero();
      for (Index i = begin; i < end; ++i)
        sum += lanes<Width>(a, i, column) * lanes<Width>(b, i, column);
      partial.col(begin / kRowGrain).segment<Width>(column) = sum.template cast<double>();
    });
  });
  return partial.rowwise().sum();
}

/// y = y * keep + x * add, with a pair of factors for each column.
template <class T>
void combine_columns(View<T> y, const Vector& keep, const View<T>& x, const Vector& add) {
  parallel_ranges(y.rows(), kRowGrain, [&](Index begin, Index end) {
    for_each_lane_group(y.cols(), [&]<int Width>(Index column) {
      const LaneArray<T, Width> a = keep.segment<Width>(column).template cast<T>();
      const LaneArray<T, Width> b = add.segment<Width>(column).template cast<T>();
      for (Index i = begin; i < end; ++i) {
        lanes<Width>(y, i, column) =
            lanes<Width>(y, i, column) * a + lanes<Width>(x, i, column) * b;
      }
    });
  });
}

/// Multiplies each row by its factor.
template <class T>
void scale_rows(View<T> block, const Eigen::Matrix<T, Eigen::Dynamic, 1>& factors) {
  parallel_ranges(block.rows(), kRowGrain, [&](Index begin, Index end) {
    for_each_lane_group(block.cols(), [&]<int Width>(Index column) {
      for (Index i = begin; i < end; ++i) lanes<Width>(block, i, column) *= factors[i];
    });
  });
}

/// Copies row rows[i] of `from` to row i of `to`.
template <class T>
void gather_rows(const View<T>& from, std::span<const Id> rows, View<T> to) {
  parallel_ranges(to.rows(), kRowGrain, [&](Index begin, Index end) {
    for_each_lane_group(to.cols(), [&]<int Width>(Index column) {
      for (Index i = begin; i < end; ++i)
        lanes<Width>(to, i, column) = lanes<Width>(from, rows[i], column);
    });
  });
}

/// Copies row i of `from` to row rows[i] of `to`. The rows must differ.
template <class T>
void scatter_rows(const View<T>& from, std::span<const Id> rows, View<T> to) {
  parallel_ranges(from.rows(), kRowGrain, [&](Index begin, Index end) {
    for_each_lane_group(to.cols(), [&]<int Width>(Index column) {
      for (Index i = begin; i < end; ++i)
        lanes<Width>(to, rows[i], column) = lanes<Width>(from, i, column);
    });
  });
}

}  // namespace gpscan
