#include "core/neighbors.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

using KeyedRow = std::pair<double, Id>;

/// Fewer rows are not worth a second thread.
constexpr Index kRowsForThread = 20000;

/// The widest axis is judged from so many rows.
constexpr Index kRowsForWidth = 64;

/// A search first looks this much farther, in squared distance, than the last one had to.
constexpr float kRadiusMargin = 1.4F;

/// Up to so many candidates are sorted by counting, which has no branch to mispredict.
constexpr Index kMostCounted = 128;

void sort_as_tree(const Block<double>& x, std::span<KeyedRow> rows) {
  const Index size = std::ssize(rows);
  if (size < 2) return;
  Index widest = 0;
  double width = -1;
  for (Index axis = 0; axis < x.cols(); ++axis) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (Index i = 0; i < size; i += 1 + size / kRowsForWidth) {
      low = std::min(low, x(rows[i].second, axis));
      high = std::max(high, x(rows[i].second, axis));
    }
    if (high - low <= width) continue;
    width = high - low;
    widest = axis;
  }
  for (KeyedRow& row : rows) row.first = x(row.second, widest);
  const auto left = static_cast<Index>(std::bit_floor(rows.size() - 1));
  std::ranges::nth_element(rows, rows.begin() + left);
  const auto sort_side = [&](Index side) {
    sort_as_tree(x, side == 0 ? rows.first(left) : rows.subspan(left));
  };
  if (size > kRowsForThread) return parallel_each(2, sort_side);
  sort_side(0);
  sort_side(1);
}

std::uint64_t neighbor_key(double squared_distance, Id place) {
  return std::uint64_t{std::bit_cast<std::uint32_t>(static_cast<float>(squared_distance))} << 32U |
         static_cast<std::uint32_t>(place);
}

}  // namespace

std::vector<Id> spatial_order(const Block<double>& x) {
  std::vector<KeyedRow> rows(x.rows());
  for (Id row = 0; row < x.rows(); ++row) rows[row] = {0, row};
  sort_as_tree(x, rows);
  std::vector<Id> order(rows.size());
  std::ranges::transform(rows, order.begin(), &KeyedRow::second);
  return order;
}

NeighborTree::NeighborTree(const Block<double>& x, std::vector<Id> order)
    : size_(x.rows()),
      dimensions_(x.cols()),
      leaves_(static_cast<Index>(std::bit_ceil<std::size_t>((size_ + kLeaf - 1) / kLeaf))),
      ids_(std::move(order)),
      first_ids_(2 * leaves_, std::numeric_limits<Id>::max()) {
  ids_.resize((size_ + kLeaf - 1) / kLeaf * kLeaf, std::numeric_limits<Id>::max());
  coordinates_.resize(ids_.size() * dimensions_);
  for (Index i = 0; i < 2 * leaves_ * dimensions_; ++i)
    boxes_.insert(boxes_.end(), {HUGE_VAL, -HUGE_VAL});
  const auto widen = [&](Index node, Index axis, double low, double high) {
    double* box = &boxes_[2 * (node * dimensions_ + axis)];
    box[0] = std::min(box[0], low);
    box[1] = std::max(box[1], high);
  };
  for (Index i = 0; i < size_; ++i) {
    const Index node = leaves_ + i / kLeaf;
    first_ids_[node] = std::min(first_ids_[node], ids_[i]);
    for (Index axis = 0; axis < dimensions_; ++axis) {
      const double value = x(ids_[i], axis);
      coordinates_[(i / kLeaf * dimensions_ + axis) * kLeaf + i % kLeaf] = value;
      widen(node, axis, value, value);
    }
  }
  for (Index node = 2 * leaves_ - 1; node > 1; --node) {
    first_ids_[node / 2] = std::min(first_ids_[node / 2], first_ids_[node]);
    for (Index axis = 0; axis < dimensions_; ++axis) {
      const double* box = &boxes_[2 * (node * dimensions_ + axis)];
      widen(node / 2, axis, box[0], box[1]);
    }
  }
}

NeighborSearch::Key NeighborSearch::key_of_node(Index node) const {
  constexpr double kBelowRounding = 1 - 1e-12;
  if (tree_.first_ids_[node] >= limit_) return std::numeric_limits<Key>::max();
  const double* box = &tree_.boxes_[2 * node * tree_.dimensions_];
  double squared = 0;
  for (Index axis = 0; axis < tree_.dimensions_; ++axis, box += 2) {
    const double outside = std::max(std::max(box[0] - point_[axis], point_[axis] - box[1]), 0.0);
    squared += outside * outside;
  }
  return neighbor_key(kBelowRounding * squared, tree_.first_ids_[node]);
}

void NeighborSearch::keep_nearest() {
  std::nth_element(keys_.begin(), keys_.begin() + count_ - 1, keys_.begin() + found_);
  found_ = count_;
  bound_ = keys_[count_ - 1];
}

void NeighborSearch::collect(Index node) {
  constexpr Index kLeaf = NeighborTree::kLeaf;
  if (node < tree_.leaves_) {
    const std::array<Key, 2> sides = {key_of_node(2 * node), key_of_node(2 * node + 1)};
    const int near = sides[1] < sides[0] ? 1 : 0;
    if (sides[near] <= bound_) collect(2 * node + near);
    if (sides[1 - near] <= bound_) collect(2 * node + 1 - near);
    return;
  }
  const Index first = (node - tree_.leaves_) * kLeaf;
  std::array<double, kLeaf> squared = {};
  for (Index axis = 0; axis < tree_.dimensions_; ++axis) {
    const double* x = &tree_.coordinates_[first * tree_.dimensions_ + axis * kLeaf];
    const double at = point_[axis];
#pragma omp simd
    for (Index i = 0; i < kLeaf; ++i) squared[i] += (x[i] - at) * (x[i] - at);
  }
  const Id* ids = &tree_.ids_[first];
  const Id limit = limit_;
  std::array<Key, kLeaf> keys;
#pragma omp simd
  for (Index i = 0; i < kLeaf; ++i)
    keys[i] = neighbor_key(squared[i], ids[i]) | (ids[i] < limit ? 0 : ~Key{0});
  const Key bound = bound_;
  Key* out = keys_.data() + found_;
  for (const Key key : keys) {
    *out = key;
    out += key <= bound ? 1 : 0;
  }
  found_ = out - keys_.data();
  if (found_ > 3 * count_) keep_nearest();
}

std::span<const Id> NeighborSearch::nearest(const double* point, Index count, Id limit) {
  point_ = point;
  limit_ = limit;
  count_ = std::min({count, tree_.size(), Index{limit}});
  if (count_ <= 0) return {};
  keys_.resize(3 * count_ + NeighborTree::kLeaf);
  found_ = 0;
  for (const float squared_radius : {kRadiusMargin * last_squared_radius_,
                                     2 * kRadiusMargin * last_squared_radius_, HUGE_VALF}) {
    if (found_ >= count_) break;
    found_ = 0;
    bound_ = neighbor_key(squared_radius, std::numeric_limits<Id>::max());
    collect(1);
  }
  places_.resize(found_);
  Key farthest = 0;
  if (found_ > kMostCounted) {
    keep_nearest();
    std::sort(keys_.begin(), keys_.begin() + count_);
    for (Index i = 0; i < count_; ++i) places_[i] = static_cast<Id>(keys_[i]);
    farthest = bound_;
  } else {
    const Key* keys = keys_.data();
    for (Index i = 0; i < found_; ++i) {
      Index rank = 0;
#pragma omp simd reduction(+ : rank)
      for (Index j = 0; j < found_; ++j) rank += keys[j] < keys[i] ? 1 : 0;
      places_[rank] = static_cast<Id>(keys[i]);
      farthest = rank == count_ - 1 ? keys[i] : farthest;
    }
  }
  last_squared_radius_ = std::bit_cast<float>(static_cast<std::uint32_t>(farthest >> 32U));
  return std::span(places_).first(count_);
}

std::span<const Id> NeighborSearch::around(Id center, const double* point, Index count) {
  const std::span<const Id> near = nearest(point, count);
  const auto end = places_.begin() + std::ssize(near);
  const auto own = std::min(std::find(places_.begin(), end, center), end - 1);
  *own = center;
  std::rotate(places_.begin(), own, own + 1);
  return near;
}

}  // namespace gpscan
