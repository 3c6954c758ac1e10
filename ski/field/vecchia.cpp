#include "ski/field/vecchia.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "gpscan/error.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {
namespace {

/// Two rings of neighbors on a map. More cost time and find no more events.
constexpr Index kParents = 24;

/// Fills in the parents of the odd multiples of `stride`, which follow the even ones.
void find_parents(const Matrix& x, Index stride, IndexSets& parents) {
  const Index count = (x.rows() + stride - 1) / stride;
  const PointTree tree(x(Eigen::seqN(0, count, stride), Eigen::indexing::all));
  parallel_ranges(count / 2, 256, [&](Index begin, Index end) {
    for (Index own = 2 * begin + 1; own < 2 * end; own += 2) {
      const Index row = own * stride;
      const Index wanted = std::ssize(parents[row]) - 1;
      std::vector<Id> near;
      for (Index asked = 3 * wanted / 2 + 2; std::ssize(near) < wanted; asked *= 2) {
        near = tree.nearest(x.row(row), asked);
        std::erase_if(near, [&](Id other) { return other % 2 == 1 && other >= own; });
      }
      Id* set = parents.items.data() + parents.offsets[row];
      for (Index j = 0; j < wanted; ++j) set[j] = static_cast<Id>(near[j] * stride);
      set[wanted] = static_cast<Id>(row);
    }
  });
}

}  // namespace

VecchiaPattern::VecchiaPattern(const Matrix& x) : order{0} {
  const Index rows = x.rows();
  const auto coarsest = static_cast<Index>(std::bit_floor<std::size_t>(rows - 1));
  for (Index stride = coarsest; stride > 0; stride /= 2) {
    for (Index row = stride; row < rows; row += 2 * stride) order.push_back(static_cast<Id>(row));
  }
  parents.offsets.resize(rows + 1);
  for (Index rank = 0; rank < rows; ++rank) {
    parents.offsets[order[rank] + 1] = std::min(rank, kParents) + 1;
  }
  std::partial_sum(parents.offsets.begin(), parents.offsets.end(), parents.offsets.begin());
  parents.items.resize(parents.offsets.back(), 0);
  for (Index stride = coarsest; stride > 0; stride /= 2) find_parents(x, stride, parents);

  children.offsets.resize(rows + 1);
  for (const Id parent : parents.items) ++children.offsets[parent + 1];
  std::partial_sum(children.offsets.begin(), children.offsets.end(), children.offsets.begin());
  children.items.resize(parents.items.size());
  position.reserve(parents.items.size());
  std::vector<Index> next = children.offsets;
  for (Id row = 0; row < rows; ++row) {
    for (const Id parent : parents[row]) {
      position.push_back(static_cast<Id>(next[parent] - children.offsets[parent]));
      children.items[next[parent]++] = row;
    }
  }
}

// A root-free Cholesky factorization, then one back substitution. LAPACK's overhead would exceed
// the arithmetic at this size.
void vecchia_row(double* packed, Index size, float* row) {
  std::array<double*, 128> column{};  // Entry (i, j) is column[j][i].
  for (Index j = 0; j < size; ++j) column[j] = packed + j * size - j * (j + 1) / 2;
  std::array<double, 128> weight{};
  for (Index j = 0; j < size; ++j) {
    double* own = column[j];
    Index k = 0;
    for (; k + 4 <= j; k += 4) {
      const double *a = column[k], *b = column[k + 1], *c = column[k + 2], *d = column[k + 3];
      const double fa = a[j] * weight[k], fb = b[j] * weight[k + 1];
      const double fc = c[j] * weight[k + 2], fd = d[j] * weight[k + 3];
#pragma omp simd
      for (Index i = j; i < size; ++i) own[i] -= fa * a[i] + fb * b[i] + fc * c[i] + fd * d[i];
    }
    for (; k < j; ++k) {
      const double factor = column[k][j] * weight[k];
#pragma omp simd
      for (Index i = j; i < size; ++i) own[i] -= factor * column[k][i];
    }
    if (!(own[j] > 0)) throw NumericalError("the covariance of some neighbors is singular");
    weight[j] = 1 / own[j];
  }
  weight[size - 1] = std::sqrt(weight[size - 1]);
  for (Index j = size - 2; j >= 0; --j) {
    double sum = 0;
    for (Index i = j + 1; i < size; ++i) sum += column[j][i] * weight[i];
    weight[j] *= -sum;
  }
  std::copy_n(weight.begin(), size, row);
}

}  // namespace gpscan
