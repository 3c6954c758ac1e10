#include "tests/scan/search/simulated.hpp"

namespace gpscan::testing {
namespace {

/// Counts on a lattice of sites and periods, from mean(site, period).
Dataset counts(Random& random, std::size_t side, std::size_t periods, auto mean) {
  std::vector<double> values;
  for (std::size_t site = 0; site < side * side; ++site) {
    for (std::size_t t = 0; t < periods; ++t)
      values.push_back(poisson(random, mean(static_cast<int>(site), static_cast<double>(t))));
  }
  return Dataset::from_array(values, {side, side, periods}, 2);
}

/// In how many of the sets judge(random) holds.
int count_sets(int sets, auto judge) {
  int count = 0;
  for (int seed = 0; seed < sets; ++seed) {
    Random random = seeded(seed);
    count += judge(random) ? 1 : 0;
  }
  return count;
}

ScanResult quick_scan(const Dataset& data, Method method = Method::automatic) {
  return scan(data,
              {.scan = {.method = method, .replicates = 19, .top = 3, .if_independent = false},
               .run = {.threads = 1}});
}

/// Whether the top cluster is a significant rise, with at least `least` of an event's cells.
bool leads(const ScanResult& result, std::size_t periods, int least, auto is_inside) {
  const Cluster& top = result.clusters.at(0);
  const auto inside = std::ranges::count_if(top.members, [&](const Member& member) {
    return is_inside(member.point / periods, member.point % periods);
  });
  return top.significant && top.shift > 0 && inside >= least;
}

// It has nearly all cases of its periods, so their levels must not follow it.
TEST(PlainEvents, AnOutbreakOfADiseaseThatIsOtherwiseAbsent) {
  const int found = count_sets(20, [](Random& random) {
    const Dataset data = counts(random, 4, 104, [](int site, double t) {
      return site == 5 ? 0.3 + 35 * std::exp(-std::pow((t - 40) / 6, 2)) : 0.03;
    });
    return leads(quick_scan(data), 104, 8,
                 [](std::size_t site, std::size_t t) { return site == 5 && t > 25 && t < 55; });
  });
  EXPECT_GE(found, 19);
}

TEST(PlainEvents, OneGreatCountInASmallPanel) {
  for (const auto& [usual, great] : {std::pair(5.0, 90.0), std::pair(0.03, 20.0)}) {
    const int found = count_sets(20, [usual = usual, great = great](Random& random) {
      const auto is_inside = [](auto site, auto t) { return site == 4 && t == 23; };
      const Dataset data = counts(
          random, 3, 24, [&](int site, double t) { return is_inside(site, t) ? great : usual; });
      return leads(quick_scan(data), 24, 1, is_inside);
    });
    EXPECT_GE(found, 18) << "where " << usual << " is usual";
  }
}

TEST(PlainEvents, TheLargestOfManyOutbreaksComesFirst) {
  const int first = count_sets(10, [](Random& random) {
    const Dataset data = counts(random, 10, 60, [](int site, double t) {
      if (site == 44) return t >= 42 && t < 54 ? 200.0 : 8.0;
      const int start = site * 7 % 50;
      return site % 5 == 2 && t >= start && t < start + 6 ? 12.0 : 0.05;
    });
    return leads(quick_scan(data), 60, 10,
                 [](std::size_t site, std::size_t t) { return site == 44 && t >= 42; });
  });
  EXPECT_GE(first, 9);
}

TEST(PlainEvents, AGreatOneDoesNotRaiseTheThresholdOfASubsetSearch) {
  for (const double rate : {30, 3000}) {
    const int found = count_sets(10, [&](Random& random) {
      const auto is_inside = [](auto site, auto t) {
        return site < 2 * kSide && site % kSide < 3 && t >= 15 && t < 21;
      };
      const Dataset data = counts(
          random, kSide, kDays, [&](int site, double t) { return is_inside(site, t) ? rate : 3; });
      return leads(quick_scan(data, Method::beta_max), kDays, 3, is_inside);
    });
    EXPECT_GE(found, 9) << "at a rate of " << rate;
  }
}

// The bound is 3 standard errors above a true rate of 8%.
constexpr int kSets = 80;
constexpr int kMostAlarms = 14;

TEST(FalseAlarms, AMapHasAScaleForEachPatch) {
  constexpr std::size_t kMapSide = 24;
  const int alarms = count_sets(kSets, [](Random& random) {
    const double phase = noise(random);
    std::vector<double> values;
    for (std::size_t x = 0; x < kMapSide; ++x) {
      for (std::size_t y = 0; y < kMapSide; ++y) {
        const double wave =
            std::sin(static_cast<double>(x) / 4 + phase) * std::sin(static_cast<double>(y) / 4);
        values.push_back(std::exp(0.9 * wave) * noise(random));
      }
    }
    return has_alarm(quick_scan(Dataset::from_array(values, {kMapSide, kMapSide})));
  });
  EXPECT_LE(alarms, kMostAlarms);
}

TEST(FalseAlarms, SubsetsOfStreamsThatShareAFieldAreJudgedByALocalSpread) {
  const int alarms = count_sets(kSets, [](Random& random) {
    const std::vector<double> field = background(
        random() % 100'000, [](Random& /*random*/, double own, int /*site*/) { return own; });
    const auto stream = [&] {
      return counts(random, kSide, kDays, [&](int site, double t) {
        return 10 * std::exp(0.3 * field[site * kDays + static_cast<int>(t)]);
      });
    };
    Dataset data = stream();
    for (const char* name : {"b", "c"}) data.streams.push_back({name, stream().streams[0].values});
    return has_alarm(quick_scan(data, Method::beta_max));
  });
  EXPECT_LE(alarms, kMostAlarms);
}

TEST(FalseAlarms, SubsetsOfValuesAtADetectionLimit) {
  const int alarms = count_sets(kSets, [](Random& random) {
    std::vector<double> values;
    for (int site = 0; site < kSide * kSide; ++site) {
      const double level = noise(random);
      for (int day = 0; day < kDays; ++day)
        values.push_back(std::exp(std::max(0.0, level + 0.6 * noise(random))));
    }
    return has_alarm(
        quick_scan(Dataset::from_array(values, {kSide, kSide, kDays}, 2), Method::beta_max));
  });
  EXPECT_LE(alarms, kMostAlarms);
}

}  // namespace
}  // namespace gpscan::testing
