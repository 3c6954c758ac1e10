#include "scan/io/report/areas.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>
#include <set>

#include "scan/io/report/polygons.hpp"

namespace gpscan::testing {
namespace {

Ring square_ring(double x, double y, double side = 1) {
  return {{x, y}, {x + side, y}, {x + side, y + side}, {x, y + side}};
}

/// Shells count for and holes against, if they wind as they should.
double wound_area(const Outline& outline) {
  double twice = 0;
  for (const Polygon& polygon : outline) {
    for (const Ring& ring : polygon) {
      for (std::size_t i = 1; i < ring.size(); ++i)
        twice += ring[i - 1].x * ring[i].y - ring[i].x * ring[i - 1].y;
    }
  }
  return twice / 2;
}

Outline dissolved(const std::vector<Outline>& areas) {
  std::vector<const Outline*> all;
  all.reserve(areas.size());
  for (const Outline& area : areas) all.push_back(&area);
  return report::dissolve(all);
}

TEST(Areas, DissolveAsCellsDo) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::set<report::Node> cells;
    for (int i = 0; i < 40; ++i)
      cells.insert({static_cast<long>(random() % 7), static_cast<long>(random() % 7)});
    std::vector<Outline> areas;
    for (const auto& [x, y] : cells) {
      areas.push_back({{square_ring(static_cast<double>(x), static_cast<double>(y))}});
      if (random() % 2 == 0) std::ranges::reverse(areas.back()[0][0]);
    }
    const Outline whole = dissolved(areas);
    EXPECT_EQ(wound_area(whole), static_cast<double>(cells.size()));
    EXPECT_EQ(whole.size(), report::union_of_cells(cells).size());
  }
}

TEST(Areas, AnEnclaveFillsItsHole) {
  const Outline county = {{square_ring(0, 0, 3), square_ring(1, 1)}};
  EXPECT_EQ(dissolved({county}).at(0).size(), 2U);
  EXPECT_EQ(dissolved({county, {{square_ring(1, 1)}}}).at(0).size(), 1U);
}

TEST(Areas, AreCutAtTheDateLine) {
  const Outline parts = dissolved({{{{{179, 0}, {-178, 0}, {-178, 1}, {179, 1}}}}});
  ASSERT_EQ(parts.size(), 2U);
  EXPECT_EQ(wound_area({parts[0]}), 1);
  EXPECT_EQ(wound_area({parts[1]}), 2);
}

TEST(Areas, KeepACommonBorderWhenThinned) {
  Ring west;
  for (int i = 0; i <= 5000; ++i) west.push_back({0.1 * std::sin(i / 50.0), i / 5000.0});
  Ring east(west.rbegin(), west.rend());
  west.push_back({-1, 0.5});
  east.push_back({1, 0.5});
  Input input;
  input.outlines = {{{west}}, {{east}}};
  const report::Areas areas = report::draw_areas(input, std::vector{0, 1}, 400);
  EXPECT_THAT(areas.x.size(), ::testing::AllOf(::testing::Le(400U), ::testing::Gt(100U)));
  std::set<std::pair<double, double>> distinct;
  for (std::size_t i = 0; i < areas.x.size(); ++i) distinct.emplace(areas.x[i], areas.y[i]);
  const auto west_end = static_cast<std::size_t>(areas.rings[0][0]);
  std::set<std::pair<double, double>> of_west;
  for (std::size_t i = 0; i < west_end; ++i) of_west.emplace(areas.x[i], areas.y[i]);
  EXPECT_EQ(distinct.size(), of_west.size() + 1);
}

}  // namespace
}  // namespace gpscan::testing
