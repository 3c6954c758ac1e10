#include <numeric>

#include "tests/scan/search/simulated.hpp"

namespace gpscan::testing {
namespace {

// The bound on all 900 sets is 3.4 standard errors above a true rate of 5%, and 2.5 below 10%.
TEST(DefaultScan, RaisesFalseAlarmsAtAboutAlpha) {
  constexpr int kSets = 150;
  const std::vector<Draw> kinds = {
      normal_value,
      count_value,
      [](Random& random, double field, int site) { return field + (1 + site % 3) * noise(random); },
      [](Random& random, double field, int /*site*/) {
        return 0.6 * field + std::student_t_distribution<double>(4)(random);
      },
      [](Random& random, double field, int /*site*/) {
        return poisson(random, 0.15 * std::exp(0.3 * field));
      },
      [](Random& random, double field, int /*site*/) {
        const double rate = std::gamma_distribution<double>(2, 3)(random);
        return poisson(random, rate * std::exp(0.2 * field));
      }};
  int seed = 0;
  int in_all = 0;
  for (const Draw& kind : kinds) {
    int alarms = 0;
    for (int set = 0; set < kSets; ++set, ++seed)
      alarms += has_alarm(scan_panel(background(seed, kind), seed)) ? 1 : 0;
    EXPECT_LE(alarms, 0.12 * kSets) << "in the sets before " << seed;
    in_all += alarms;
  }
  EXPECT_LE(in_all, 0.075 * seed);
  EXPECT_GE(in_all, 0.02 * seed);
}

TEST(DefaultScan, FindsAnEventThatDominatesTheData) {
  for (const Draw& kind : {Draw(normal_value), Draw(count_value)}) {
    for (const double shift : {20, 200, 20000}) {
      int found = 0;
      for (int seed = 0; seed < 10; ++seed) {
        std::vector<double> values = background(seed, kind);
        const std::set<std::size_t> planted = plant(values, {6, 7, 11, 12}, 4, shift);
        std::set<std::size_t> in_event;
        for (const Cluster& cluster : scan_panel(values, seed, 1, 10).clusters) {
          if (cluster.event == 1) in_event.merge(points_of(cluster));
        }
        const auto hits = std::ranges::count_if(
            planted, [&](std::size_t point) { return in_event.contains(point); });
        found += 2 * hits >= std::max(std::ssize(planted), std::ssize(in_event)) ? 1 : 0;
      }
      EXPECT_GE(found, 9) << "at a shift of " << shift;
    }
  }
}

TEST(DefaultScan, GivesAnIntervalThatMostlyCoversTheShift) {
  constexpr int kSets = 60;
  int covered = 0;
  for (int seed = 0; seed < kSets; ++seed) {
    std::vector<double> values = background(seed, normal_value);
    plant(values, {6, 7, 11, 12}, 4, 5);
    const auto [low, high] =
        scan_panel(values, seed).clusters.at(0).shift_interval.value_or(Bounds{});
    covered += low < 5 && 5 < high && high - low < 3 ? 1 : 0;
  }
  EXPECT_GE(covered, 0.8 * kSets);
}

TEST(DefaultScan, ListsARiseOfAllSitesAsAreaWide) {
  std::vector<int> sites(std::size_t{kSide} * kSide);
  std::iota(sites.begin(), sites.end(), 0);
  int area_wide = 0;
  int local = 0;
  for (int seed = 0; seed < 20; ++seed) {
    std::vector<double> values = background(seed, normal_value);
    plant(values, sites, 3, 4);
    const ScanResult result = scan_panel(values, seed);
    const AreaWidePeriod& top = result.area_wide.at(0);
    area_wide += top.significant && top.start <= 16 && top.end >= 16 ? 1 : 0;
    local += result.clusters.at(0).significant ? 1 : 0;
  }
  EXPECT_GE(area_wide, 18);
  EXPECT_LE(local, 4);
}

TEST(DefaultScan, FindsTheSameTopClusterWhateverTheSeedThreadsOrTop) {
  std::vector<double> values = background(1, count_value);
  plant(values, {6, 7}, 3, 12);
  const ScanResult first = scan_panel(values, 1);
  EXPECT_EQ(scan_panel(values, 1, 2).null_maxima, first.null_maxima);
  for (const ScanResult& other :
       {scan_panel(values, 2), scan_panel(values, 1, 2), scan_panel(values, 1, 1, 1)}) {
    EXPECT_EQ(other.clusters.at(0).llr, first.clusters.at(0).llr);
    EXPECT_EQ(points_of(other.clusters.at(0)), points_of(first.clusters.at(0)));
  }
}

}  // namespace
}  // namespace gpscan::testing
