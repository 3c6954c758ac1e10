#include "scan/subsets/neighborhoods.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <set>

#include "core/points.hpp"
#include "core/random.hpp"
#include "tests/scan/brute_force.hpp"

namespace gpscan::testing {
namespace {

/// The points of each neighborhood, from its center outward.
std::vector<std::vector<Id>> neighbor_points(const Dataset& data, const ScanOptions& options) {
  const Neighborhoods found = find_neighborhoods(data, Geometry(data), options);
  std::vector<std::vector<Id>> all(found.sets.size());
  for (Index set = 0; set < found.sets.size(); ++set) {
    for (const Id group : found.sets[set]) {
      all[set].insert(all[set].end(), found.groups[group].begin(), found.groups[group].end());
    }
  }
  return all;
}

Dataset ramp(const std::vector<std::size_t>& shape, int time_axis = -1) {
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  const std::vector<Id> rows = all_rows(static_cast<Index>(size));
  return Dataset::from_array({rows.begin(), rows.end()}, shape, time_axis);
}

TEST(Neighborhoods, AreTheNearestPointsWithTiesInOrder) {
  std::mt19937 random(1);
  for (const Dataset& data : {random_panel(random, 40, 6, 1, 0.2), random_panel(random, 12, 20, 1),
                              ramp({5, 7, 6}), ramp({4, 3, 14}, 2)}) {
    const std::vector<Id> order = Geometry(data).order;
    const auto found = neighbor_points(data, {.k = 15, .distance_unit = {1}});
    ASSERT_EQ(found.size(), order.size());
    std::set<Id> centers;
    for (const auto& points : found) {
      centers.insert(points.front());
      ASSERT_EQ(points, nearest_by_sorting(data, order, points.front(), 15, 3));
    }
    EXPECT_EQ(centers.size(), order.size());
  }
}

TEST(Neighborhoods, OnALatticeWithGapsAndAnIslandAreTheNearestToo) {
  std::mt19937 random(2);
  for (const double missing : {0.0, 0.3}) {
    Dataset data = ramp({40, 18, 24});
    for (double& y : data.axes[1].coordinates) y *= 1.5;
    for (std::size_t p = 1; p < data.size(); ++p) {
      const bool beside_island = data.axes[0].coordinates[p] < 6 && missing > 0;
      if (beside_island || std::bernoulli_distribution(missing)(random))
        data.streams[0].values[p] = NAN;
    }
    const Geometry geometry(data);
    const std::vector<Id>& order = geometry.order;
    const auto found = neighbor_points(data, {.k = 15, .distance_unit = {1}});
    for (std::size_t i = 0; i < order.size(); i += 61) {
      ASSERT_EQ(found[i], nearest_by_sorting(data, order, found[i].front(), 15, 3));
    }
  }
}

TEST(Neighborhoods, MeasureInTheSpacingOfTheDataWhateverItsRounding) {
  const Dataset cells = ramp({6, 8, 7}, 2);
  Dataset stretched = cells;
  for (double& x : stretched.axes[0].coordinates) x = 1000.3 + 0.1 * x;
  for (double& y : stretched.axes[1].coordinates) y *= 250;
  for (double& t : stretched.axes[2].coordinates) t = 16000 + 7 * t;
  const auto expected = neighbor_points(cells, {.distance_unit = {1}});
  EXPECT_EQ(neighbor_points(stretched, {}), expected);
  EXPECT_EQ(neighbor_points(stretched, {.distance_unit = {0.1, 250, 7}}), expected);
  EXPECT_NE(neighbor_points(stretched, {.distance_unit = {1}}), expected);
}

TEST(Neighborhoods, DoNotDependOnTheOrderOfRows) {
  Dataset data = ramp({6, 6, 4}, 2);
  for (double& x : data.axes[0].coordinates) x = std::floor(x / 3);
  const std::vector<Id> order = random_order({.seed = 5}, 144);
  for (const ScanOptions& options :
       {ScanOptions{.k = 8}, {.k = 3, .window = 2}, {.k = 4, .block_periods = 2}}) {
    auto moved = neighbor_points(reordered(data, order), options);
    for (auto& points : moved) {
      for (Id& p : points) p = order[p];
    }
    EXPECT_EQ(moved, neighbor_points(data, options));
  }
}

TEST(Neighborhoods, OfCoincidingPointsHoldTheirCenterAndFavorNoValues) {
  Dataset data = ramp({400});
  std::ranges::fill(data.axes[0].coordinates, 3);
  std::set<Id> centers;
  const auto found = neighbor_points(data, {.k = 20});
  for (const auto& points : found) {
    centers.insert(points.front());
    EXPECT_EQ(std::set<Id>(points.begin(), points.end()).size(), 20);
  }
  EXPECT_EQ(centers.size(), 400);
  EXPECT_NEAR(std::accumulate(found[0].begin(), found[0].end(), 0.0) / 20, 200, 80);
}

TEST(Neighborhoods, WindowsAreSitesTimesPeriods) {
  const auto found = neighbor_points(ramp({4, 5}, 1), {.k = 2, .window = 3});
  ASSERT_EQ(found.size(), 4 * 3);
  EXPECT_THAT(found[0], ::testing::ElementsAre(0, 1, 2, 5, 6, 7));
  EXPECT_THAT(found[11], ::testing::ElementsAre(17, 18, 19, 12, 13, 14));
}

TEST(Neighborhoods, BlocksOfAProspectiveScanEndWhole) {
  const Dataset data = ramp({2, 5}, 1);
  const auto groups = [&](int last) {
    return point_groups(data, Geometry(data), {.block_periods = 2, .last = last}).offsets;
  };
  EXPECT_THAT(groups(0), ::testing::ElementsAre(0, 2, 4, 5, 7, 9, 10));
  EXPECT_THAT(groups(1), ::testing::ElementsAre(0, 1, 3, 5, 6, 8, 10));
}

}  // namespace
}  // namespace gpscan::testing
