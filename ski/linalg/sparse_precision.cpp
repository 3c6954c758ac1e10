#include "ski/linalg/sparse_precision.hpp"

#include <algorithm>
#include <cmath>

#include "ski/linalg/columns.hpp"
#include "ski/linalg/point_tree.hpp"

namespace gpscan {
namespace {

/// For each point, its nearest predecessors and then itself. The points of each stretch of the
/// order search a tree that holds little beyond their predecessors.
IndexSets predecessor_sets(const Matrix& x, const std::vector<Id>& order, Index predecessors) {
  const Index size = x.rows();
  std::vector<Index> counts(size);
  for (Index rank = 0; rank < size; ++rank) counts[order[rank]] = std::min(rank, predecessors) + 1;
  IndexSets sets;
  for (const Index count : counts) sets.offsets.push_back(sets.offsets.back() + count);
  sets.items.resize(sets.offsets.back());

  for (Index begin = 0; begin < size;) {
    const Index end = std::min(size, begin + begin / 2 + predecessors);
    const PointTree tree(x(std::span(order).first(end), Eigen::indexing::all));
    // Neighboring rows ask for the same parts of the tree, so they go together.
    std::vector<Id> ranks = all_rows(end - begin);
    std::ranges::sort(ranks, {}, [&](Id r) { return order[begin + r]; });
    parallel_ranges(end - begin, 256, [&](Index first, Index last) {
      for (Index r = first; r < last; ++r) {
        const Index rank = begin + ranks[r];
        const Id point = order[rank];
        std::vector<Id> near;
        for (Index asked = predecessors * end / (rank + 1) + 6;
             std::ssize(near) + 1 < counts[point]; asked *= 2) {
          near = tree.nearest(x.row(point), asked);
          std::erase_if(near, [&](Id other) { return other >= rank; });
        }
        Id* set = sets.items.data() + sets.offsets[point];
        for (Index j = 0; j + 1 < counts[point]; ++j) set[j] = order[near[j]];
        set[counts[point] - 1] = point;
      }
    });
    begin = end;
  }
  return sets;
}

/// Gives up the farthest predecessors for those of the point's own site that are nearest in time.
void favor_own_site(const Points& points, const std::vector<Id>& order, IndexSets& sets) {
  constexpr Index kOwn = 10;
  constexpr Index kFarthest = 2000;
  std::vector<Id> rank(order.size());
  for (Id r = 0; r < std::ssize(order); ++r) rank[order[r]] = r;
  parallel_each(points.size(), [&](Index point) {
    const std::span<Id> set(sets.items.data() + sets.offsets[point], sets[point].size() - 1);
    const auto own = [&](Index i) {
      return i >= 0 && i < points.size() && points.site[i] == points.site[point];
    };
    Index wanted = kOwn - std::ranges::count_if(set, own);
    auto slot = set.rbegin();
    for (Index apart = 1;
         wanted > 0 && apart < kFarthest && (own(point - apart) || own(point + apart)); ++apart) {
      for (const Index other : {point - apart, point + apart}) {
        if (!own(other) || rank[other] > rank[point] || std::ranges::count(set, other) > 0)
          continue;
        slot = std::find_if_not(slot, set.rend(), own);
        *slot = static_cast<Id>(other);
        --wanted;
      }
    }
  });
}

}  // namespace

SparsePrecision::SparsePrecision(const Points& points, std::span<const Term> terms, double noise,
                                 const Vector& unit, const RandomKey& key, Index predecessors)
    : order_(random_order(key, points.size())) {
  factor_.pattern =
      predecessor_sets(points.x * unit.cwiseInverse().asDiagonal(), order_, predecessors);
  if (std::ranges::any_of(terms, &Term::same_site)) favor_own_site(points, order_, factor_.pattern);
  factor_.columns = points.size();
  factor_.values.resize(factor_.pattern.items.size());
  parallel_ranges(points.size(), 256, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      Matrix lower = kernel_triangle(terms, points.subset(factor_.pattern[i]));
      lower.diagonal().array() += noise;
      cholesky(lower);
      // The last row of inverse(L).
      const Index size = lower.rows();
      Vector row = Vector::Unit(size, size - 1);
      for (Index j = size - 1; j >= 0; --j) {
        row[j] =
            (row[j] - lower.col(j).tail(size - 1 - j).dot(row.tail(size - 1 - j))) / lower(j, j);
      }
      Eigen::Map<Eigen::VectorXf>(factor_.values.data() + factor_.pattern.offsets[i], size) =
          row.cast<float>();
    }
  });
  transposed_ = factor_.transposed();
}

void SparsePrecision::solve(const View<double>& in, View<double> out) const {
  Block<double> white(in.rows(), in.cols());
  factor_.multiply(in, view(white));
  transposed_.multiply(view(white), out);
}

Block<double> SparsePrecision::color(Block<double> white) const {
  for_each_lane_group(white.cols(), [&]<int Width>(Index column) {
    for (const Id point : order_) {
      const Index diagonal = factor_.pattern.offsets[point + 1] - 1;
      LaneArray<double, Width> sum = lanes<Width>(white, point, column);
      for (Index e = factor_.pattern.offsets[point]; e < diagonal; ++e) {
        sum -= double{factor_.values[e]} * lanes<Width>(white, factor_.pattern.items[e], column);
      }
      lanes<Width>(white, point, column) = sum / double{factor_.values[diagonal]};
    }
  });
  return white;
}

double SparsePrecision::log_determinant() const {
  double sum = 0;
  for (Index i = 0; i < factor_.rows(); ++i) {
    sum -= 2 * std::log(double{factor_.values[factor_.pattern.offsets[i + 1] - 1]});
  }
  return sum;
}

}  // namespace gpscan
