#include "scan/clusters.hpp"

#include <gmock/gmock.h>

#include "tests/scan/plain_stream.hpp"

namespace gpscan::testing {
namespace {

/// A 12 x 12 lattice of faint noise.
Dataset calm_lattice(int time_axis = -1) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal(0, 0.2);
  std::vector<double> values(144);
  for (double& value : values) value = normal(random);
  return Dataset::from_array(values, {12, 12}, time_axis);
}

std::vector<Cluster> ranked(Bench& bench) {
  return rank_clusters(bench.problem(), *bench.scanner()).clusters;
}

TEST(Clusters, LeaveOutTheEchoesOfAStrongOne) {
  Dataset data = calm_lattice();
  data.streams[0].values[5 * 12 + 5] += 20;
  data.streams[0].values[10 * 12 + 10] -= 4;
  Bench bench(data, {.k = 5, .top = 2});
  const auto scanner = bench.scanner();
  scanner->next();
  const FoundSubset echo = scanner->next().value();

  const std::vector<Cluster> clusters = ranked(bench);
  ASSERT_EQ(clusters.size(), 2);
  EXPECT_EQ(clusters[0].members.front().point, 5 * 12 + 5);
  EXPECT_THAT(clusters[1].members,
              ::testing::Contains(::testing::Field(&Member::point, 10 * 12 + 10)));
  EXPECT_GT(echo.score, 2 * clusters[1].llr);
}

TEST(Clusters, ReportShiftsInTheUnitsOfEachStream) {
  Dataset data = calm_lattice();
  for (const int p : {40, 41, 52}) data.streams[0].values[p] += 4;
  data.streams.push_back(data.streams[0]);
  for (double& value : data.streams[1].values) value *= 1000;
  Bench bench(data, {.k = 6}, {{}, {.scale = 1000}});
  const Cluster top = ranked(bench).front();
  ASSERT_EQ(top.streams.size(), 2);
  EXPECT_EQ(top.members.size(), 6);
  EXPECT_NEAR(top.shift, 4, 0.5);
  EXPECT_NEAR(top.streams[1].shift, 1000 * top.shift, 1e-6);
  EXPECT_NEAR(top.streams[1].observed - top.streams[1].expected, 3000 * top.shift, 1e-6);
  EXPECT_NEAR(top.llr, bench.score({{0, 40}, {0, 41}, {0, 52}, {1, 40}, {1, 41}, {1, 52}}), 1e-9);
}

TEST(Clusters, TouchWhereTheyAreAdjacentAndOfOneSign) {
  for (const int time_axis : {-1, 1}) {
    Dataset data = calm_lattice(time_axis);
    const std::pair<int, double> spikes[] = {{26, 9}, {39, 8}, {41, 7}, {27, -6}, {110, 5}};
    for (const auto& [point, shift] : spikes) data.streams[0].values[point] += shift;
    Bench bench(data, {.k = 1, .top = 5}, {{.signal_variance = 0}});
    std::vector<std::vector<std::size_t>> touches;
    for (const Cluster& cluster : ranked(bench)) touches.push_back(cluster.touches);
    EXPECT_EQ(touches, (std::vector<std::vector<std::size_t>>{{1}, {0}, {}, {}, {}}));
  }
}

TEST(Clusters, EndWhereTheDataDo) {
  Bench bench(Dataset::from_array({3, -1, 2}, {3}), {.direction = Direction::high, .k = 1},
              {{.signal_variance = 0}});
  EXPECT_EQ(ranked(bench).size(), 2);
}

}  // namespace
}  // namespace gpscan::testing
