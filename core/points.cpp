#include "core/points.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

namespace gpscan {
namespace {

std::size_t hash_of(double value, unsigned bits) {
  return std::bit_cast<std::uint64_t>(value) * 0x9E3779B97F4A7C15ULL >> (64 - bits);
}

}  // namespace

Points::Points(const Dataset& data, const Geometry& geometry, std::span<const Id> points)
    : x(points.size(), data.axes.size()), site(points.size()), time_axis(geometry.time_axis) {
  for (Index i = 0; i < size(); ++i) {
    site[i] = geometry.site[points[i]];
    for (int axis = 0; axis < dimensions(); ++axis) {
      x(i, axis) = data.axes[axis].coordinates[points[i]];
    }
  }
}

std::vector<int> Points::space_axes() const {
  std::vector<int> axes = all_rows(dimensions());
  std::erase(axes, time_axis);
  return axes;
}

Points Points::subset(std::span<const Id> rows) const {
  Points part;
  part.x = x(rows, Eigen::indexing::all);
  part.site.reserve(rows.size());
  for (const Id row : rows) part.site.push_back(site[row]);
  part.time_axis = time_axis;
  return part;
}

std::vector<Index> Points::site_starts() const {
  std::vector<Index> starts;
  for (Index i = 0; i < size(); ++i) {
    if (i == 0 || site[i] != site[i - 1]) starts.push_back(i);
  }
  starts.push_back(size());
  return starts;
}

Vector Points::extent() const {
  return x.colwise().maxCoeff() - x.colwise().minCoeff();
}

Vector Points::spacing() const {
  const Vector range = extent();
  std::vector<std::pair<double, int>> values;
  for (int axis = 0; axis < dimensions(); ++axis) {
    if (range[axis] == 0) continue;
    values.emplace_back(
        is_mostly_distinct(x.col(axis)) ? size() : std::ssize(distinct_values(x.col(axis))), axis);
  }
  // An axis whose values recur often is a lattice. The other axes share the points that are left.
  auto left = static_cast<double>(size());
  const auto lattice_first = [&](const auto& entry) {
    const bool regular_time = entry.second == time_axis && 2 * entry.first <= left;
    return std::pair(!regular_time, entry);
  };
  std::sort(values.begin(), values.end(),
            [&](const auto& a, const auto& b) { return lattice_first(a) < lattice_first(b); });
  const auto places = static_cast<double>(site_starts().size() - 1);
  Vector step = Vector::Ones(dimensions());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto [count, axis] = values[i];
    const bool regular_time = i == 0 && !lattice_first(values[i]).first;
    const double share = std::pow(left, 1.0 / static_cast<double>(values.size() - i));
    const bool lattice = regular_time || count <= 2 * share ||
                         (i + 1 < values.size() && count * values.back().first <= 4 * left);
    const double across = lattice ? count : share;
    step[axis] = range[axis] / std::max(1.0, across - 1);
    left = regular_time ? places : std::max(1.0, left / across);
  }
  return step;
}

std::vector<double> distinct_values(const Eigen::Ref<const Vector>& values) {
  // A small cache drops most repeats of a lattice's values before the sort.
  constexpr unsigned kBits = 12;
  std::vector<double> recent(1U << kBits, std::numeric_limits<double>::quiet_NaN());
  std::vector<double> distinct;
  for (const double value : values) {
    double& slot = recent[hash_of(value, kBits)];
    if (slot != value) distinct.push_back(slot = value);
  }
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  return distinct;
}

bool is_mostly_distinct(const Eigen::Ref<const Vector>& values) {
  // With 16 hashes for each value, chance joins 3% of them.
  constexpr double kMostly = 0.9;
  const auto bits = static_cast<unsigned>(std::bit_width<std::size_t>(16 * values.size() + 1));
  std::vector<bool> seen(std::size_t{1} << bits, false);
  double distinct = 0;
  for (const double value : values) {
    auto own = seen[hash_of(value, bits)];
    distinct += own ? 0 : 1;
    own = true;
  }
  return distinct > kMostly * static_cast<double>(values.size());
}

double median_step(std::span<const double> sorted) {
  std::vector<double> steps(sorted.size() - 1);
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i] = sorted[i + 1] - sorted[i];
  const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
  std::ranges::nth_element(steps, middle);
  return *middle;
}

std::vector<Id> all_rows(Index size) {
  std::vector<Id> rows(size);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace gpscan
