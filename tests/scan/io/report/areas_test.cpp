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

/// By the parity of the sides to the right of the point.
bool covers(const Polygon& polygon, Vertex point) {
  int crossings = 0;
  for (const Ring& ring : polygon) {
    for (std::size_t i = 1; i < ring.size(); ++i) {
      const auto [a, b] = std::pair(ring[i - 1], ring[i]);
      if ((a.y > point.y) == (b.y > point.y)) continue;
      if (std::lerp(a.x, b.x, (point.y - a.y) / (b.y - a.y)) > point.x) ++crossings;
    }
  }
  return crossings % 2 == 1;
}

TEST(Areas, DissolveIntoSimpleRingsThatCoverThem) {
  constexpr int kSide = 7;
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::set<std::pair<int, int>> cells;
    std::vector<Polygon> squares;
    double border = 0;
    for (int x = 0; x < kSide; ++x) {
      for (int y = 0; y < kSide; ++y) {
        if (random() % 3 == 0) continue;
        border += 4 - 2 * static_cast<double>(cells.count({x - 1, y}) + cells.count({x, y - 1}));
        cells.emplace(x, y);
        squares.push_back({square_ring(x, y)});
        if (random() % 2 == 0) std::ranges::reverse(squares.back()[0]);
      }
    }
    const Outline whole = report::dissolve(squares);
    ASSERT_EQ(wound_area(whole), static_cast<double>(cells.size()));
    for (const auto& [x, y] : cells) {
      const Vertex centre = {x + 0.5, y + 0.5};
      ASSERT_EQ(
          std::ranges::count_if(whole, [&](const auto& part) { return covers(part, centre); }), 1);
    }
    for (const Polygon& polygon : whole) {
      for (const Ring& ring : polygon) {
        std::set<std::pair<double, double>> corners;
        for (std::size_t i = 1; i < ring.size(); ++i) {
          ASSERT_TRUE(corners.emplace(ring[i].x, ring[i].y).second);
          border -= std::hypot(ring[i].x - ring[i - 1].x, ring[i].y - ring[i - 1].y);
        }
      }
    }
    ASSERT_EQ(border, 0);
  }
}

TEST(Areas, ThatOverlapOrCrossThemselvesLoseNothing) {
  const Polygon bow = {{{0, 0}, {2, 2}, {2, 0}, {0, 2}}};
  const Outline whole = report::dissolve({bow, {square_ring(2, 0, 2)}, {square_ring(3, 1, 2)}});
  for (const Vertex point : {Vertex{0.2, 1.1}, {1.8, 1.1}, {2.5, 0.5}, {4.5, 2.5}}) {
    EXPECT_TRUE(std::ranges::any_of(whole, [&](const auto& part) { return covers(part, point); }));
  }
}

TEST(Areas, AnEnclaveFillsItsHole) {
  const Polygon county = {square_ring(0, 0, 3), square_ring(1, 1)};
  EXPECT_EQ(report::dissolve({county}).at(0).size(), 2U);
  EXPECT_EQ(report::dissolve({county, {square_ring(1, 1)}}).at(0).size(), 1U);
}

TEST(Areas, AreCutAtTheDateLine) {
  const Outline parts = report::dissolve({{{{179, 0}, {-178, 0}, {-178, 1}, {179, 1}}}});
  ASSERT_EQ(parts.size(), 2U);
  EXPECT_THAT((std::vector{wound_area({parts[0]}), wound_area({parts[1]})}),
              ::testing::UnorderedElementsAre(1, 2));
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
