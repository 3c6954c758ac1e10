#include "scan/places.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <mutex>
#include <nanoflann.hpp>
#include <optional>

#include "core/parallel.hpp"
#include "scan/lattice_index.hpp"

namespace gpscan {
namespace {

/// The spacing, with one unit for east and north, so that a neighborhood is round on the map, and
/// with the usual step of time, which holidays do not stretch.
Vector natural_units(const Dataset& data, const Points& points, bool with_time) {
  Points spaced = points;
  if (!with_time && points.time_axis >= 0) spaced.x.col(points.time_axis).setZero();
  Vector unit = spaced.spacing();
  const Vector extent = spaced.extent();
  std::vector<int> map_axes;
  for (int axis = 0; axis < points.dimensions(); ++axis) {
    const AxisKind kind = data.axes[axis].kind;
    if ((kind == AxisKind::east || kind == AxisKind::north) && extent[axis] > 0) {
      map_axes.push_back(axis);
    }
  }
  if (map_axes.size() == 2) unit(map_axes).setConstant(std::sqrt(unit(map_axes).prod()));
  if (with_time && points.time_axis >= 0) {
    const std::vector<double> times = distinct_values(points.x.col(points.time_axis));
    if (times.size() > 1 && 2 * std::ssize(times) <= points.size()) {
      const double step = median_step(times);
      // Times that nearly coincide have no usual step.
      if (2 * step >= unit[points.time_axis]) unit[points.time_axis] = step;
    }
  }
  return unit;
}

Block<double> in_units(const Dataset& data, const Points& points, const std::vector<double>& given,
                       bool with_time) {
  Vector unit(points.dimensions());
  if (given.empty()) unit = natural_units(data, points, with_time);
  for (Index axis = 0; axis < unit.size() && !given.empty(); ++axis) {
    unit[axis] = given[given.size() == 1 ? 0 : axis];
  }
  const std::vector<int> axes = with_time ? all_rows(points.dimensions()) : points.space_axes();
  Block<double> x = Block<double>::Zero(points.size(), std::max<Index>(1, std::ssize(axes)));
  for (Index i = 0; i < std::ssize(axes); ++i) {
    const auto column = points.x.col(axes[i]).array();
    x.col(i) = (column - column.minCoeff()) / unit[axes[i]];
  }
  return x;
}

/// The result set of a nanoflann search that keeps ties in order. An entry has the squared distance
/// in its high bits, which sort as the number does, and the place in its low bits.
class NearestSoFar {
 public:
  using DistanceType = double;

  explicit NearestSoFar(Index count) : found_(count) {}

  /// Looks for the others around `center`.
  void start(Id center) {
    center_ = center;
    size_ = 0;
    reach_ = std::numeric_limits<float>::max();
  }

  bool addPoint(double squared_distance, std::uint32_t place) {
    const auto distance = static_cast<float>(squared_distance);
    if (static_cast<Id>(place) == center_ || distance > reach_) return true;
    const std::uint64_t entry =
        std::uint64_t{std::bit_cast<std::uint32_t>(distance)} << 32U | place;
    if (full() && entry > found_.back()) return true;
    if (!full()) ++size_;
    Index slot = size_ - 1;
    for (; slot > 0 && entry < found_[slot - 1]; --slot) found_[slot] = found_[slot - 1];
    found_[slot] = entry;
    if (full()) reach_ = std::bit_cast<float>(static_cast<std::uint32_t>(found_.back() >> 32U));
    return true;
  }

  void sort() {}  // They are in order already.
  [[nodiscard]] double worstDist() const {
    return reach_ * (1 + 1e-6) + std::numeric_limits<float>::min();
  }
  [[nodiscard]] bool full() const { return size_ == std::ssize(found_); }
  [[nodiscard]] Id operator[](Index i) const { return static_cast<Id>(found_[i]); }

 private:
  std::vector<std::uint64_t> found_;
  Index size_ = 0;
  Id center_ = 0;
  float reach_ = 0;
};

}  // namespace

struct Places::Tree {
  using Metric = nanoflann::L2_Simple_Adaptor<double, Tree, double, std::uint32_t>;
  using Adaptor = nanoflann::KDTreeSingleIndexAdaptor<Metric, Tree, -1, std::uint32_t>;

  explicit Tree(Block<double> places) : x(std::move(places)) {}

  /// The first search builds the tree, as a lattice seldom needs one.
  void search(Id center, NearestSoFar& found) {
    std::call_once(built, [&] { adaptor.emplace(static_cast<int>(x.cols()), *this, 16); });
    adaptor->findNeighbors(found, &x(center, 0), {});
  }

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return x.rows(); }
  [[nodiscard]] double kdtree_get_pt(std::uint32_t row, std::size_t axis) const {
    return x(row, static_cast<Index>(axis));
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  Block<double> x;
  std::once_flag built;
  std::optional<Adaptor> adaptor;
};

Places::Places(const Dataset& data, const Points& points, const std::vector<double>& unit,
               bool with_time)
    : tree_(std::make_unique<Tree>(in_units(data, points, unit, with_time))) {}
Places::Places(Places&&) noexcept = default;
Places::~Places() = default;

Places Places::of_sites(const Dataset& data, const Geometry& geometry, const ScanOptions& options) {
  return {data, Points(data, geometry, geometry.site_point), options.distance_unit, false};
}

Index Places::size() const {
  return tree_->x.rows();
}

const Block<double>& Places::coordinates() const {
  return tree_->x;
}

IndexSets Places::nearest(std::span<const Id> centers, Index count) const {
  count = std::min(count, size());
  IndexSets sets;
  sets.items.resize(centers.size() * count);
  sets.offsets.resize(centers.size() + 1);
  const Block<double>& x = tree_->x;
  const std::optional<LatticeIndex> lattice = LatticeIndex::of(x, count);
  parallel_ranges(std::ssize(centers), 2048, [&](Index begin, Index end) {
    NearestSoFar found(count - 1);
    const auto found_on_lattice = [&](Id center) {
      found.start(center);
      const auto wanted = [&](double squared) { return squared <= found.worstDist(); };
      return lattice && lattice->walk(center, wanted, [&](Id place) {
        double squared = 0;
        for (Index c = 0; c < x.cols(); ++c) squared += std::pow(x(center, c) - x(place, c), 2);
        found.addPoint(squared, place);
      });
    };
    for (Index i = begin; i < end; ++i) {
      if (count > 1 && !found_on_lattice(centers[i])) {
        found.start(centers[i]);
        tree_->search(centers[i], found);
      }
      sets.items[i * count] = centers[i];
      for (Index j = 1; j < count; ++j) sets.items[i * count + j] = found[j - 1];
      sets.offsets[i + 1] = (i + 1) * count;
    }
  });
  return sets;
}

}  // namespace gpscan
