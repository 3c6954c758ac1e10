#include "ski/linalg/groups.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// However far a group is, it is judged as from this distance. The average of a wider one would
/// hide the slopes within it.
constexpr float kWidestView = 0.5F;

double squared_distance(const double* a, const double* b, Index dimensions) {
  double sum = 0;
  for (Index axis = 0; axis < dimensions; ++axis) sum += (a[axis] - b[axis]) * (a[axis] - b[axis]);
  return sum;
}

struct Candidate {
  float gap;  ///< No member is nearer.
  float radius;
  Id index;
  int level;
};

}  // namespace

GroupTree::GroupTree(const Sampling& sampling, const Vector& metric) : panel_(sampling.panel) {
  const auto periods = static_cast<Id>(panel_.periods);
  std::vector<Id> cells;
  Block<double> x(sampling.observations(), metric.size());
  for (Id cell = 0; cell < panel_.cells(); ++cell) {
    if (sampling.present[cell] == 0) continue;
    for (int axis = 0; axis < x.cols(); ++axis)
      x(std::ssize(cells), axis) =
          panel_.coordinate(cell / periods, cell % periods, axis) / metric[axis];
    cells.push_back(cell);
  }
  const std::vector<Id> order = spatial_order(x);
  for (const Id i : order) cells_.push_back(cells[i]);
  const Index levels = 1 + static_cast<Index>(std::bit_width(cells.size() - 1));
  centers_.resize(levels);
  radii_.resize(levels);
  centers_[0] = x(std::span(order), Eigen::indexing::all);
  parallel_each(levels - 1, [&](Index below) {
    const Index size = Index{2} << below;
    Block<double>& centers = centers_[below + 1];
    centers.resize((x.rows() + size - 1) / size, x.cols());
    for (Index g = 0; g < centers.rows(); ++g) {
      const auto members = places().middleRows(g * size, std::min(size, x.rows() - g * size));
      centers.row(g) = members.colwise().mean();
      double squared = 0;
      for (Index i = 0; i < members.rows(); ++i)
        squared =
            std::max(squared, squared_distance(members.row(i).data(), &centers(g, 0), x.cols()));
      radii_[below + 1].push_back(static_cast<float>(std::sqrt(squared)));
    }
  });
}

// The candidates are few, and one vector pass finds the nearest sooner than a heap would. A key has
// a gap in its high bits, which sort as the number does, and a slot in the low.
void GroupTree::nearest(const double* point, Index count, double angle,
                        std::vector<Group>& out) const {
  constexpr std::uint64_t kTaken = std::numeric_limits<std::uint64_t>::max();
  static thread_local std::vector<Candidate> kept_candidates(1);
  static thread_local std::vector<std::uint64_t> kept_keys(1);
  std::vector<Candidate>& candidates = kept_candidates;
  std::vector<std::uint64_t>& keys = kept_keys;
  std::size_t slots = 1;
  const auto offer = [&](std::size_t slot, int level, Id index) {
    const double squared = squared_distance(point, &centers_[level](index, 0), places().cols());
    const float radius = level == 0 ? 0 : radii_[level][index];
    const float gap = std::max(0.0F, std::sqrt(static_cast<float>(squared)) - radius);
    candidates[slot] = {gap, radius, index, level};
    keys[slot] = std::uint64_t{std::bit_cast<std::uint32_t>(gap)} << 32U | slot;
  };
  out.clear();
  offer(0, static_cast<int>(centers_.size()) - 1, 0);
  for (float least_gap = 0; std::ssize(out) < count;) {
    std::uint64_t least = kTaken;
    const std::uint64_t* const all = keys.data();
#pragma omp simd reduction(min : least)
    for (std::size_t i = 0; i < slots; ++i) least = all[i] < least ? all[i] : least;
    if (least == kTaken) break;
    const auto slot = static_cast<std::uint32_t>(least);
    const auto [gap, radius, index, level] = candidates[slot];
    if (out.empty()) least_gap = gap;
    if (level > 0 && radius > angle * std::min(gap - least_gap, kWidestView)) {
      offer(slot, level - 1, 2 * index);
      if (slots == keys.size()) {
        candidates.resize(2 * slots);
        keys.resize(2 * slots);
      }
      if (2 * index + 1 < centers_[level - 1].rows()) offer(slots++, level - 1, 2 * index + 1);
      continue;
    }
    keys[slot] = kTaken;
    const Index first = Index{index} << level;
    const Index size = std::min(Index{1} << level, std::ssize(cells_) - first);
    const auto site = [&](Index i) {
      return panel_.site[cells_[i] / static_cast<Id>(panel_.periods)];
    };
    out.push_back({cells_[first + size / 2], static_cast<Id>(size),
                   size == 1 || site(first) == site(first + size - 1), &centers_[level](index, 0)});
  }
}

}  // namespace gpscan
