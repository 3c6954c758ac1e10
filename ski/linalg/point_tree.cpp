#include "ski/linalg/point_tree.hpp"

#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>
#include <tuple>
#include <type_traits>

namespace gpscan {

struct PointTree::Tree {
  using Metric = nanoflann::L2_Simple_Adaptor<double, Tree, double, std::uint32_t>;

  explicit Tree(const Matrix& points) : x(points), index(static_cast<int>(x.cols()), *this, {16}) {}

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return x.rows(); }
  [[nodiscard]] double kdtree_get_pt(std::uint32_t row, std::size_t axis) const {
    return x(row, static_cast<Index>(axis));
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  Block<double> x;
  nanoflann::KDTreeSingleIndexAdaptor<Metric, Tree, -1, std::uint32_t> index;
};

PointTree::PointTree(const Matrix& x) : tree_(std::make_unique<Tree>(x)) {}
PointTree::PointTree(PointTree&&) noexcept = default;
PointTree::~PointTree() = default;

std::vector<Id> PointTree::nearest(const Vector& place, Index count) const {
  if (count == 0) return {};
  count = std::min(count, tree_->x.rows());
  std::vector<std::uint32_t> rows(count);
  std::vector<double> distances(count);
  rows.resize(tree_->index.knnSearch(place.data(), count, rows.data(), distances.data()));
  return {rows.begin(), rows.end()};
}

std::vector<Id> PointTree::around(const Matrix& places, Index count) const {
  count = std::min(count, tree_->x.rows());
  const Vector middle = (places.colwise().maxCoeff() + places.colwise().minCoeff()) / 2;
  const Vector half = (places.colwise().maxCoeff() - places.colwise().minCoeff()) / 2;
  const auto offset = [&](Id row) { return tree_->x.row(row).transpose() - middle; };

  // A ball that reaches `margin` beyond the corners holds every point within `margin` of the box.
  double margin = std::max({offset(nearest(middle, 16).back()).norm(), half.norm() / 4, 1e-9});
  std::vector<std::tuple<double, double, Id>> found;
  for (; std::ssize(found) < count; margin *= 1.4) {
    const double radius = half.norm() + margin;
    using Results = nanoflann::RadiusResultSet<double, std::uint32_t>;
    std::remove_reference_t<decltype(Results::m_indices_dists)> ball;
    Results results(radius * radius, ball);
    tree_->index.findNeighbors(results, middle.data(), {});
    found.clear();
    for (const auto& [row, from_middle] : ball) {
      const auto id = static_cast<Id>(row);
      const double from_box = (offset(id).cwiseAbs() - half).cwiseMax(0).norm();
      if (from_box <= margin) found.emplace_back(from_box, from_middle, id);
    }
  }
  std::partial_sort(found.begin(), found.begin() + count, found.end());
  std::vector<Id> rows(count);
  for (Index i = 0; i < count; ++i) rows[i] = std::get<Id>(found[i]);
  return rows;
}

}  // namespace gpscan
