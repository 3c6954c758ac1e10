#include "core/neighbors.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

/// A number that is not negative in the high bits, which sort as it does, and a row in the low.
using KeyedRow = std::uint64_t;

/// Fewer rows are not worth a second thread.
constexpr Index kRowsForThread = 20000;

/// The widest axis is judged from so many rows.
constexpr Index kRowsForWidth = 64;

/// A search first looks this much farther, in squared distance, than the last one had to.
constexpr float kRadiusMargin = 1.4F;

/// Up to so many candidates are sorted by counting, which has no branch to mispredict.
constexpr Index kMostCounted = 128;

KeyedRow keyed(double number, Id row) {
  return KeyedRow{std::bit_cast<std::uint32_t>(static_cast<float>(number))} << 32U |
         static_cast<std::uint32_t>(row);
}

/// Puts the `count` least keys first. It is std::nth_element without a branch on the keys, which
/// would be mispredicted half of the time.
void select_least(std::span<KeyedRow> keys, std::size_t count) {
  for (std::uint32_t state = 1; count > 0 && count < keys.size();) {
    const auto any = [&] {
      return keys[(state = state * 0x9E3779B1U + 1) * std::uint64_t{keys.size()} >> 32U];
    };
    const std::array three = {any(), any(), any()};
    const KeyedRow pivot =
        std::clamp(three[0], std::min(three[1], three[2]), std::max(three[1], three[2]));
    std::size_t low = 0;
    for (KeyedRow& key : keys) {
      const KeyedRow own = std::exchange(key, keys[low]);
      keys[low] = own;
      low += own <= pivot ? 1 : 0;
    }
    keys = low < count ? keys.subspan(low) : keys.first(low);
    if (low < count) count -= low;
  }
}

void sort_as_tree(const Block<double>& x, std::span<KeyedRow> rows) {
  const Index size = std::ssize(rows);
  if (size < 2) return;
  const auto range_on = [&](Index axis, Index step) {
    std::pair range = {HUGE_VAL, -HUGE_VAL};
    for (Index i = 0; i < size; i += step) {
      const double own = x(static_cast<Id>(rows[i]), axis);
      range = {std::min(range.first, own), std::max(range.second, own)};
    }
    return range;
  };
  Index widest = 0;
  double width = -1;
  double origin = 0;
  for (Index axis = 0; axis < x.cols(); ++axis) {
    const auto [low, high] = range_on(axis, 1 + size / kRowsForWidth);
    if (high - low <= width) continue;
    width = high - low;
    origin = low;
    widest = axis;
  }
  // What lies below the sample is far below the median too.
  for (KeyedRow& row : rows)
    row = keyed(std::max(0.0, x(static_cast<Id>(row), widest) - origin), static_cast<Id>(row));
  const auto left = static_cast<Index>(std::bit_floor(rows.size() - 1));
  select_least(rows, left);
  const auto sort_side = [&](Index side) {
    sort_as_tree(x, side == 0 ? rows.first(left) : rows.subspan(left));
  };
  if (size > kRowsForThread) return parallel_each(2, sort_side);
  sort_side(0);
  sort_side(1);
}

}  // namespace

std::vector<Id> spatial_order(const Block<double>& x) {
  std::vector<KeyedRow> rows(x.rows());
  for (Id row = 0; row < x.rows(); ++row) rows[row] = keyed(0, row);
  sort_as_tree(x, rows);
  std::vector<Id> order(rows.size());
  std::ranges::transform(rows, order.begin(), [](KeyedRow row) { return static_cast<Id>(row); });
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
  return keyed(kBelowRounding * squared, tree_.first_ids_[node]);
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
    keys[i] = keyed(squared[i], ids[i]) | (ids[i] < limit ? 0 : ~Key{0});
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
    bound_ = keyed(squared_radius, std::numeric_limits<Id>::max());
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
