#include "ski/linalg/panels.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// Short fibers keep two panels in the second-level cache. Long ones need width instead, to spread
/// the cost of reading a large matrix.
Index panel_width(const Fibers& fibers, Index scalar_bytes) {
  constexpr Index kShort = 256;
  constexpr Index kMostElements = Index{1} << 21;
  const Index width = fibers.length <= kShort ? 1024 / scalar_bytes : 512;
  return std::clamp<Index>(kMostElements / fibers.length / kLanes * kLanes, kLanes, width);
}

/// Calls copy(offset in the grid, offset in the panel, count) for each contiguous run.
template <class Copy>
void for_each_run(const Fibers& fibers, Index first, Index width, Copy copy) {
  for (Index column = 0; column < width;) {
    const Index within = (first + column) % fibers.inner;
    const Index start = (first + column) / fibers.inner * fibers.length * fibers.inner + within;
    const Index run = std::min(fibers.inner - within, width - column);
    const auto rows = [&](auto count) {
      for (Index i = 0; i < fibers.length; ++i) {
        copy(start + i * fibers.inner, i * width + column, count);
      }
    };
    // With a constant count, the copy compiles to a move or two.
    if (run == kLanes) {
      rows(std::integral_constant<Index, kLanes>());
    } else if (run == 1) {
      rows(std::integral_constant<Index, 1>());
    } else {
      rows(run);
    }
    column += run;
  }
}

}  // namespace

Index cells_of(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies<>());
}

Fibers::Fibers(const Shape& shape, Index factor, Index columns)
    : length(shape[factor]), inner(columns) {
  for (Index f = 0; f < factor; ++f) outer *= shape[f];
  for (Index f = factor + 1; f < std::ssize(shape); ++f) inner *= shape[f];
}

template <class T>
void Fibers::gather(const T* grid, Index first, View<T> panel) const {
  for_each_run(*this, first, panel.cols(),
               [grid, out = panel.data()](Index from, Index to, auto n) {
                 std::memcpy(out + to, grid + from, n * sizeof(T));
               });
}

template <class T>
void Fibers::scatter(View<T> panel, Index first, T* grid) const {
  for_each_run(*this, first, panel.cols(), [grid, in = panel.data()](Index to, Index from, auto n) {
    std::memcpy(grid + to, in + from, n * sizeof(T));
  });
}

template <class T>
void multiply_fibers(const Fibers& fibers, View<T> grid, const PanelProduct<T>& product) {
  parallel_ranges(fibers.count(), panel_width(fibers, sizeof(T)), [&](Index first, Index end) {
    thread_local Block<T> scratch;
    const Index size = fibers.length * (end - first);
    if (scratch.size() < 2 * size) scratch.resize(2, size);
    const View<T> in(scratch.data(), fibers.length, end - first);
    const View<T> out(scratch.data() + size, fibers.length, end - first);
    fibers.gather(grid.data(), first, in);
    product(in, out);
    fibers.scatter(out, first, grid.data());
  });
}

template void Fibers::gather(const double*, Index, View<double>) const;
template void Fibers::scatter(View<double>, Index, double*) const;
template void multiply_fibers(const Fibers&, View<float>, const PanelProduct<float>&);
template void multiply_fibers(const Fibers&, View<double>, const PanelProduct<double>&);

}  // namespace gpscan
