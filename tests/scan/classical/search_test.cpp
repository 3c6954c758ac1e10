#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "scan/classical/draws.hpp"
#include "scan/classical/null_search.hpp"
#include "scan/classical/recent_search.hpp"
#include "tests/scan/classical/plain_scan.hpp"

namespace gpscan::testing {
namespace {

struct RandomScan {
  explicit RandomScan(unsigned seed) : engine(seed) {
    options.null = std::array{Null::poisson, Null::permutation, Null::bernoulli}[seed % 3];
    options.direction = pick({Direction::high, Direction::low, Direction::both});
    const int periods = options.null == Null::permutation ? pick({5, 16}) : pick({1, 5, 16});
    data = null_counts({10, periods, pick({0.15, 2.0, 50.0, 2e5}), pick({1, 1, 1, 2})},
                       options.null, seed);
    options.replicates = 0;
    options.max_radius = pick({0.0, 0.0, 4.0});
    options.min_cases = pick({0, 0, 4});
    if (periods > 1) {
      options.last = pick({0, 0, 1, 3});
      options.min_periods = pick({0, 2});
      options.max_periods = pick({0, 3, periods});
    }
    Study study;
    if (pick({0, 0, 0, 1}) == 1) study.geography.ellipses = {{2, 0.3}, {4, 2}};
    if (pick({0, 0, 0, 1}) == 1) {
      study.rules.min_high_risk = 1.371;
      study.rules.max_low_risk = 0.713;
      study.rules.min_low_cases = pick({0, 2});
    }
    if (options.null == Null::poisson && periods > 1 && pick({0, 1}) == 1) {
      study.rules.trend = ClassicalRules::Trend::within_periods;
    }
    data.study = std::make_shared<Study>(study);
  }

  template <class Value>
  Value pick(std::initializer_list<Value> values) {
    return values.begin()[engine() % values.size()];
  }

  std::mt19937 engine;
  ScanOptions options;
  Dataset data;
};

TEST(ClassicalSearch, FindsThePlainScansBestWindow) {
  int found = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    const RandomScan job(seed);
    std::vector<std::vector<double>> observed;
    observed.reserve(job.data.streams.size());
    for (const Variable& stream : job.data.streams) observed.push_back(stream.values);
    const PlainBest plain = plain_best(job.data, job.options, observed);
    const ScanResult result = scan(job.data, {.scan = job.options, .run = {.threads = 1}});
    ASSERT_EQ(result.clusters.empty(), plain.score == 0)
        << (result.clusters.empty() ? plain.score : result.clusters[0].llr);
    if (result.clusters.empty()) continue;
    ++found;
    const Cluster& best = result.clusters.front();
    EXPECT_NEAR(best.llr * best.penalty, plain.score, 1e-6);
    // With rare counts, windows tie.
    if (std::ranges::count(observed[0], 0) > 0) continue;
    std::set<int> sites;
    std::set<double> days;
    for (const Member& member : best.members) {
      sites.insert(static_cast<int>(job.data.axes[0].coordinates[member.point]));
      days.insert(job.data.axes[2].coordinates[member.point]);
    }
    EXPECT_THAT(sites, ::testing::ElementsAreArray(plain.sites));
    EXPECT_EQ(*days.begin(), plain.first);
    EXPECT_EQ(*days.rbegin(), plain.last);
  }
  EXPECT_GT(found, 230);
}

/// Returns whether the search was that for few recent cases.
bool expect_plain_maxima(const RandomScan& job, unsigned seed) {
  SCOPED_TRACE(seed);
  const Geometry geometry(job.data);
  std::vector<Index> streams(job.data.streams.size());
  std::iota(streams.begin(), streams.end(), 0);
  const Counts counts(job.data, geometry, job.options, streams);
  const Terrain terrain(job.data, geometry);
  Zones zones = all_zones(terrain, ZoneLimits(terrain, job.options, counts.at_risk));
  zones.drop_sites(counts.idle);
  const std::size_t cells = counts.streams[0].expected.size();
  std::vector<Lanes> excess(streams.size() * cells);
  for (const Index s : streams) {
    exact_draws(counts, counts.streams[s])
        ->draw({.seed = seed, .stream = static_cast<std::uint32_t>(s)},
               std::span(excess).subspan(s * cells, cells));
  }
  const auto fence = Fence::serves(counts) ? std::make_unique<Fence>(counts) : nullptr;
  const auto maxima = highest_scores(counts, fence.get(), zones, excess, true);
  for (int lane = 0; lane < kLanes; ++lane) {
    std::vector observed(streams.size(), std::vector<double>(job.data.size()));
    for (std::size_t i = 0; i < excess.size(); ++i) {
      const auto cell = static_cast<Index>(i % cells);
      const Index point = cell / counts.time.periods * geometry.periods() + counts.time.first +
                          cell % counts.time.periods;
      observed[i / cells][point] =
          std::round(excess[i][lane] + counts.streams[i / cells].expected[cell]);
    }
    EXPECT_NEAR(maxima[lane], plain_best(job.data, job.options, observed).score, 1e-6);
  }
  return has_few_recent_cases(counts);
}

TEST(ClassicalSearch, ScoresEachReplicateAsThePlainScanDoes) {
  for (unsigned seed = 1000; seed < 1080; ++seed) expect_plain_maxima(RandomScan(seed), seed);
}

TEST(ClassicalSearch, ScoresFewRecentCasesAsThePlainScanDoes) {
  int served = 0;
  for (unsigned seed = 2000; seed < 2040; ++seed) {
    RandomScan job(seed);
    const auto study = job.data.study;
    job.data = null_counts({16, 20, 0.04}, job.options.null, seed);
    job.data.study = study;
    job.options.direction = Direction::high;
    job.options.last = 1;
    job.options.min_cases = job.pick({0, 1, 3});
    job.options.max_periods = job.pick({5, 11});
    served += expect_plain_maxima(job, seed) ? 1 : 0;
  }
  EXPECT_GT(served, 20);
}

TEST(ClassicalSearch, ListsClustersThatShareNoObservation) {
  Dataset data = null_counts({40, 30, 3}, Null::poisson, 5);
  for (const int day : {3, 4, 20, 21}) data.streams[0].values[7 * 30 + day] += 40;
  const ScanResult result =
      scan(data, {.scan = {.replicates = 99, .top = 20, .null = Null::poisson}});
  ASSERT_EQ(result.clusters.size(), 20U);
  std::set<std::size_t> points;
  for (const Cluster& cluster : result.clusters) {
    for (const Member& member : cluster.members) EXPECT_TRUE(points.insert(member.point).second);
  }
  // One site has two events, apart in time.
  for (const int rank : {0, 1}) {
    EXPECT_TRUE(result.clusters[rank].significant);
    ASSERT_EQ(result.clusters[rank].members.size(), 2U);
    EXPECT_EQ(result.clusters[rank].members[0].point / 30, 7U);
  }
}

Dataset sites_in_a_row(const std::vector<double>& places, const Study& study) {
  Dataset data = {.axes = {{"x", AxisKind::plain, places}},
                  .streams = {{"cases", std::vector<double>(places.size(), 1)}}};
  for (std::size_t i = 0; i < places.size(); ++i) {
    data.sites.names.emplace_back(1, static_cast<char>('a' + i));
    data.sites.index.push_back(static_cast<Id>(i));
  }
  data.study = std::make_shared<Study>(study);
  return data;
}

std::vector<Id> first_list(const Dataset& data, const ScanOptions& options) {
  const IndexSets lists = given_zones(data, Geometry(data), options).value_or(IndexSets());
  return lists.size() == 0 ? std::vector<Id>{-1} : std::vector(lists[0].begin(), lists[0].end());
}

TEST(Zones, FollowTheirKindAndLimits) {
  using ::testing::ElementsAre;
  const std::vector<double> places = {0, 1, 2, 2, 5, 9};
  Study study;
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {}), ElementsAre(-1));
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {.max_share = 0.5}), ElementsAre(0, 1))
      << "sites at one place enter together or not at all";
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {.max_share = 1, .max_radius = 1}),
              ElementsAre(0, 1));
  study.geography.centers = {{8}};
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {}), ElementsAre(5, 4));
  study.geography.network = {{0, 5, 1}, {5, 3, 1}, {0, 3, 9}, {0, 1, 3}};
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {.max_share = 1}), ElementsAre(0, 5, 3, 1));
  study.geography.neighbors.push_back(std::vector<Id>{4, 0, 2, 1});
  EXPECT_THAT(first_list(sites_in_a_row(places, study), {}), ElementsAre(4, 0, 2));
}

TEST(Zones, ThinnedOnesAreBeginningsOfTheFullOnes) {
  const Dataset data = null_counts({300, 1, 3}, Null::poisson, 2);
  const Geometry geometry(data);
  const Terrain terrain(data, geometry);
  const ZoneLimits limits(terrain, {}, data.exposure);
  const Zones all = all_zones(terrain, limits);
  const Zones thinned = thinned_zones(data, geometry, terrain, limits, 4);
  std::size_t longest = 0;
  for (Index list = 0; list < all.lists.size(); ++list) {
    ASSERT_GE(thinned.lists[list].size(), 4U);
    EXPECT_TRUE(
        std::ranges::equal(thinned.lists[list], all.lists[list].first(thinned.lists[list].size())));
    longest = std::max(longest, thinned.lists[list].size());
  }
  EXPECT_GT(longest, 120U);
  EXPECT_LT(thinned.lists.items.size() * 8, all.lists.items.size());
}

}  // namespace
}  // namespace gpscan::testing
