#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "core/linear_algebra.hpp"

namespace gpscan {

/// The rows of `x` in the order of a k-d tree that splits at powers of two. Any run of them is
/// compact in space, and every 2^j-th is an even sample.
std::vector<Id> spatial_order(const Block<double>& x);

/// Boxes around the runs of that order, for NeighborSearch.
class NeighborTree {
 public:
  /// `x` has a row for each place.
  explicit NeighborTree(const Block<double>& x) : NeighborTree(x, spatial_order(x)) {}

  /// Any `order` gives the same neighbors, and one like spatial_order's gives them quickly.
  NeighborTree(const Block<double>& x, std::vector<Id> order);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] std::span<const Id> order() const { return std::span(ids_).first(size_); }

 private:
  friend class NeighborSearch;
  static constexpr Index kLeaf = 16;

  Index size_;
  Index dimensions_;
  Index leaves_;                     ///< A power of two. Node n has the children 2n and 2n + 1.
  std::vector<Id> ids_;              ///< Padded to whole leaves.
  std::vector<double> coordinates_;  ///< [leaf][axis][place].
  std::vector<double> boxes_;        ///< [node][axis][low, high].
  std::vector<Id> first_ids_;        ///< The least in each node.
};

/// One thread's searches of a tree. Each starts from the radius of the last, so a search is
/// quickest near the one before.
///
/// Distances that agree to single precision are ties, and the place that comes first wins them. So
/// on a lattice every inner neighborhood has one shape, whatever the rounding of the coordinates.
class NeighborSearch {
 public:
  explicit NeighborSearch(const NeighborTree& tree) : tree_(tree) {}

  /// The `count` places nearest to `point` among those before `limit`, nearest first; fewer if
  /// there are no more. Valid until the next search.
  std::span<const Id> nearest(const double* point, Index count,
                              Id limit = std::numeric_limits<Id>::max());

  /// The same around a place of the tree, which comes first even among others at its position.
  std::span<const Id> around(Id center, const double* point, Index count);

 private:
  /// A squared distance in the high bits, which sort as the number does, and a place in the low.
  using Key = std::uint64_t;

  void collect(Index node);
  void keep_nearest();
  [[nodiscard]] Key key_of_node(Index node) const;

  const NeighborTree& tree_;
  const double* point_ = nullptr;
  Index count_ = 0;
  Id limit_ = 0;
  Key bound_ = 0;
  float last_squared_radius_ = 0;
  Index found_ = 0;
  std::vector<Key> keys_;
  std::vector<Id> places_;
};

}  // namespace gpscan
