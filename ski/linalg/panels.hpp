#pragma once

#include <functional>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// The sizes of the factors of a grid, slowest first.
using Shape = std::vector<Index>;

Index cells_of(const Shape& shape);

/// A block of columns on a grid, seen from one factor as outer x length x inner.
struct Fibers {
  Fibers(const Shape& shape, Index factor, Index columns);

  Index outer = 1;
  Index length = 1;
  Index inner = 1;

  [[nodiscard]] Index count() const { return outer * inner; }

  /// Copies fibers first, first + 1, ... into the columns of `panel`, or back from them.
  template <class T>
  void gather(const T* grid, Index first, View<T> panel) const;
  template <class T>
  void scatter(View<T> panel, Index first, T* grid) const;
};

/// Writes some matrix times `in` to `out`. Both are length x width.
template <class T>
using PanelProduct = std::function<void(View<T> in, View<T> out)>;

/// Multiplies `grid` in place by I x matrix x I. Fibers pass through panels that fit the cache, in
/// parallel, so the grid is read once and written once.
template <class T>
void multiply_fibers(const Fibers& fibers, View<T> grid, const PanelProduct<T>& product);

}  // namespace gpscan
