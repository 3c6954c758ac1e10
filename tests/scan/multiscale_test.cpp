#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>
#include <span>
#include <utility>

#include "gpscan/gpscan.hpp"

namespace gpscan {
namespace {

/// A square of sites over some days, with a smooth field of unit variance in `weather`.
struct Town {
  using Cell = std::function<double(int x, int y, int day)>;

  Town(int of_side, int of_days, unsigned seed) : side(of_side), days(of_days), random(seed) {
    // Each cell sums the 3 x 3 x 3 normal numbers around it.
    std::vector<double> noise((side + 2) * (side + 2) * (days + 2));
    std::ranges::generate(noise, [&] { return normal(); });
    for (int i = 0; i < side * side * days; ++i) {
      double sum = 0;
      for (int k = 0; k < 27; ++k) {
        sum += noise[((i / days / side + k / 9) * (side + 2) + i / days % side + k / 3 % 3) *
                         (days + 2) +
                     i % days + k % 3];
      }
      weather.push_back(sum / std::sqrt(27.0));
    }
  }

  double normal() { return std::normal_distribution()(random); }
  double count(double mean) { return std::poisson_distribution<int>(mean)(random); }
  [[nodiscard]] double at(int x, int y, int day) const {
    return weather[(x * side + y) * days + day];
  }

  [[nodiscard]] Dataset data(const Cell& value) const {
    std::vector<double> values(weather.size());
    for (int i = 0; i < std::ssize(values); ++i)
      values[i] = value(i / days / side, i / days % side, i % days);
    const auto width = static_cast<std::size_t>(side);
    Dataset made = Dataset::from_array(values, {width, width, static_cast<std::size_t>(days)}, 2);
    made.axes[2].kind = AxisKind::days;
    return made;
  }

  /// The cells that a cluster and an event share, over those in either.
  [[nodiscard]] double overlap(const Cluster& cluster, const Cell& event) const {
    const std::vector<double> inside = data(event).streams[0].values;
    const auto both = std::ranges::count_if(cluster.members,
                                            [&](const Member& m) { return inside[m.point] > 0; });
    const auto size = std::ranges::count_if(inside, [](double x) { return x > 0; });
    return static_cast<double>(both) /
           static_cast<double>(size + std::ssize(cluster.members) - both);
  }

  int side;
  int days;
  std::mt19937 random;
  std::vector<double> weather;
};

Town::Cell box_event(int width, int height, int first, int last) {
  return [=](int x, int y, int day) {
    return x < width && y < height && day >= first && day <= last ? 1 : 0;
  };
}

ScanResult default_scan(const Dataset& data, ScanOptions options = {}, std::uint64_t seed = 1) {
  options.replicates = 39;
  options.if_independent = false;
  return scan(data, {.scan = options, .run = {.seed = seed}});
}

void expect_one_finding(const Town& town, const ScanResult& result, const Town::Cell& event,
                        double overlap) {
  ASSERT_FALSE(result.clusters.empty());
  EXPECT_TRUE(result.clusters[0].significant);
  EXPECT_GT(result.clusters[0].llr, *result.threshold);
  EXPECT_GE(town.overlap(result.clusters[0], event), overlap);
  for (const Cluster& other : std::span(result.clusters).subspan(1)) {
    EXPECT_LT(other.llr, 1.5 * *result.threshold);
  }
}

TEST(DefaultScan, ALastingEventIsOneFindingAndScoresHigherAsItGrows) {
  const Town::Cell event = box_event(3, 2, 20, 31);
  double last = 0;
  for (const double ratio : {3.0, 10.0, 100.0}) {
    Town town(6, 60, 2);
    const ScanResult result = default_scan(town.data([&](int x, int y, int day) {
      return town.count(4 * std::exp(0.2 * town.at(x, y, day)) * std::pow(ratio, event(x, y, day)));
    }));
    expect_one_finding(town, result, event, 0.8);
    EXPECT_GT(result.clusters[0].llr, std::exchange(last, result.clusters[0].llr));
  }
}

// Under a wide and slow field, a window that holds a giant loses little by growing.
TEST(DefaultScan, AGiantKeepsItsOwnSitesAndDates) {
  const Town::Cell event = [](int x, int y, int day) {
    return std::abs(x - 4) <= 1 && std::abs(y - 4) <= 1 && day >= 20 && day < 24 ? 1 : 0;
  };
  for (const unsigned seed : {16, 19, 20}) {
    Town town(9, 60, seed);
    const ScanResult result = default_scan(town.data([&](int x, int y, int day) {
      return town.at(x / 3, y / 3, day / 3) + town.at(x, y, day / 6) + town.normal() +
             3 * event(x, y, day);
    }));
    EXPECT_GE(town.overlap(result.clusters[0], event), 0.7);
  }
}

TEST(DefaultScan, AJumpDoesNotBecomeCorrelation) {
  Town town(4, 50, 3);
  const Town::Cell event = box_event(2, 2, 30, 30);
  const Dataset data =
      town.data([&](int x, int y, int day) { return 50 + town.normal() + 20 * event(x, y, day); });
  expect_one_finding(town, default_scan(data), event, 1);
}

TEST(DefaultScan, AnOutbreakDoesNotBecomeItsSitesLevel) {
  Town town(4, 100, 4);
  const Town::Cell event = box_event(1, 1, 55, 80);
  const Dataset data = town.data([&](int x, int y, int day) {
    return town.count(0.05 + 40 * event(x, y, day) * std::exp(-std::pow((day - 67) / 8.0, 2)));
  });
  expect_one_finding(town, default_scan(data, {.direction = Direction::high}), event, 0.6);
}

TEST(DefaultScan, AnEpidemicCurveIsFoundHoweverLarge) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Town town(4, 104, seed);
    const double peak = 10 << (2 * (seed % 3));
    const int middle = 30 + 4 * static_cast<int>(seed);
    const Dataset data = town.data([&](int x, int y, int day) {
      const double curve = std::exp(-std::pow((day - middle) / 6.0, 2) / 2);
      return town.count(0.05 + (x + y == 0 ? peak * curve : 0));
    });
    const ScanResult result = default_scan(data, {.direction = Direction::high});
    ASSERT_FALSE(result.clusters.empty());
    EXPECT_TRUE(result.clusters[0].significant) << seed;
    EXPECT_GT(town.overlap(result.clusters[0], box_event(1, 1, middle - 12, middle + 12)), 0.5)
        << seed;
  }
}

// A bell over half of the town, as a rise and a dip in measurements and as a rise in counts.
TEST(DefaultScan, ASmoothSwellDoesNotBecomeCorrelation) {
  for (unsigned seed = 0; seed < 9; ++seed) {
    Town town(8, 80, 30 + seed);
    const auto bell = [&](int x, int y, int day) {
      return std::exp(-(std::pow(x - 2, 2) + std::pow(y - 3, 2)) / 8 -
                      std::pow(day - 20.0 - 4 * seed, 2) / 32);
    };
    const double height = 12 << (seed / 3);
    const int sign = seed % 3 == 1 ? -1 : 1;
    const Dataset data = town.data([&](int x, int y, int day) {
      const double swell = height * bell(x, y, day);
      if (seed % 3 < 2) return town.at(x, y, day) + 0.7 * town.normal() + sign * swell;
      return town.count(50 * std::exp(0.15 * town.at(x, y, day)) * (1 + swell / 4));
    });
    const Cluster top = default_scan(data).clusters.at(0);
    EXPECT_TRUE(top.significant) << seed;
    EXPECT_GT(sign * top.shift, 0) << seed;
    const auto core = [&](int x, int y, int day) { return bell(x, y, day) > 0.2 ? 1 : 0; };
    EXPECT_GT(town.overlap(top, core), 0.25) << seed;
  }
}

// It would be its sites' level and scale, and the rest of the record their drop.
TEST(DefaultScan, AnEventOverTwoFifthsOfTheRecordIsFoundHoweverLarge) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    Town town(7, 70, 50 + seed);
    const int first = 6 * static_cast<int>(seed);
    const Town::Cell event = box_event(3, 1, first, first + 27);
    const double height = 8 << (2 * (seed % 3));
    const Town area(1, 70, seed);
    const Dataset data = town.data([&](int x, int y, int day) {
      return town.at(x, y, day) + area.at(0, 0, day) + town.normal() + height * event(x, y, day);
    });
    const Cluster top = default_scan(data).clusters.at(0);
    EXPECT_TRUE(top.significant) << seed;
    EXPECT_GE(town.overlap(top, event), 0.9) << seed;
  }
}

// It doubles every three days, and would be the trend and the last periods' levels and scales. On
// rare counts it lifts every site, and the others must not be listed as a drop.
TEST(DefaultScan, AnOutbreakThatGrowsToTheEndIsFound) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    Town town(7, 70, 60 + seed);
    const double usual = seed % 2 == 0 ? 6 : 0.05;
    const double peak = 100 * std::sqrt(usual) * (1 + seed / 2.0);
    const Dataset data = town.data([&](int x, int y, int day) {
      return town.count(usual * std::exp(0.3 * town.at(x, y, day)) +
                        peak * std::exp2((day - 69) / 3.0 - std::hypot(x - 1, y - 2)));
    });
    const ScanResult result = default_scan(data);
    EXPECT_TRUE(result.clusters[0].significant) << seed;
    const std::size_t peak_point = (1 * 7 + 2) * 70 + 69;
    EXPECT_EQ(std::ranges::count(result.clusters[0].members, peak_point, &Member::point), 1)
        << seed;
    for (const Cluster& cluster : result.clusters)
      EXPECT_FALSE(cluster.shift < 0 && cluster.llr > 1.5 * *result.threshold) << seed;
  }
}

TEST(DefaultScan, AnAreaWideOutbreakDoesNotBecomeTheTrend) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    Town town(5, 70, 70 + seed);
    const ScanResult result = default_scan(town.data([&](int x, int y, int day) {
      return town.count(std::exp(0.2 * town.at(x, y, day)) *
                        (2 + 100 * std::exp2((day - 69) / 3.0)));
    }));
    const auto is_outbreak = [](const AreaWidePeriod& period) {
      return period.significant && period.end == 69 && period.observed > 3 * period.expected;
    };
    EXPECT_TRUE(std::ranges::any_of(result.area_wide, is_outbreak)) << seed;
  }
}

TEST(DefaultScan, AnEventDoesNotTakeInAnotherThatFollowsIt) {
  Town town(8, 60, 17);
  const Town::Cell event = box_event(3, 3, 20, 22);
  const Town::Cell next = box_event(4, 3, 23, 40);
  const Dataset data = town.data([&](int x, int y, int day) {
    return town.normal() + 12 * event(x, y, day) + (x == 3 ? 7 : 0) * next(x, y, day);
  });
  const ScanResult result = default_scan(data);
  EXPECT_GE(
      std::max(town.overlap(result.clusters[0], event), town.overlap(result.clusters[1], event)),
      0.8);
}

// The same contrast is one of 200 on an ordinary day, and the only one on the day of a storm.
TEST(DefaultScan, TheCenterOfAStormGainsOnOtherWindows) {
  const auto score = [](double storm) {
    Town town(8, 200, 18);
    const Town::Cell center = box_event(3, 3, 100, 100);
    const Dataset data = town.data([&](int x, int y, int day) {
      return town.normal() + town.at(0, 0, day) + (day == 100 ? storm : 0) + 2 * center(x, y, day);
    });
    const Cluster top = default_scan(data, {.direction = Direction::high}).clusters[0];
    EXPECT_GT(town.overlap(top, center), 0.5);
    return top.llr;
  };
  EXPECT_NEAR(score(10) - score(0), std::log(0.1 * 200), 1);
}

// The field is high around a quiet cluster, which made its expected count several times too large.
TEST(DefaultScan, ExpectedRareCountsAddUpToThoseObserved) {
  Town town(8, 120, 19);
  const Dataset data = town.data(
      [&](int x, int y, int day) { return town.count(0.02 * std::exp(1.2 * town.at(x, y, day))); });
  const std::vector<double> expected = default_scan(data).streams[0].expected;
  const std::vector<double>& observed = data.streams[0].values;
  EXPECT_NEAR(std::accumulate(expected.begin(), expected.end(), 0.0) /
                  std::accumulate(observed.begin(), observed.end(), 0.0),
              1, 0.25);
}

TEST(DefaultScan, AnOutageIsAreaWideAndTeachesNothing) {
  Town town(6, 60, 12);
  const ScanResult result = default_scan(town.data([&](int x, int y, int day) {
    return day == 30 ? 0 : town.count(std::pow(5, x) * std::exp(0.1 * town.at(x, y, day)));
  }));
  ASSERT_FALSE(result.area_wide.empty());
  EXPECT_TRUE(result.area_wide[0].significant);
  EXPECT_EQ(result.area_wide[0].start, 30);
  EXPECT_FALSE(result.clusters[0].significant);
  const StreamResult& stream = result.streams[0];
  for (const char* trait : {"excess zeros", "heavy tails"})
    EXPECT_EQ(stream.fit.description.find(trait), std::string::npos) << stream.fit.description;
  EXPECT_EQ(stream.expected[35 * 60 + 30], 0);
}

TEST(DefaultScan, ARegionalEventDoesNotBecomeItsSitesLoadings) {
  Town town(24, 20, 5);
  const Town::Cell event = box_event(9, 9, 10, 16);
  const Dataset data = town.data(
      [&](int x, int y, int day) { return town.count(9 * (1 + 0.6 * event(x, y, day))); });
  expect_one_finding(town, default_scan(data), event, 0.75);
}

TEST(DefaultScan, ElongatedAndGrowingEventsAreOneFinding) {
  const Town::Cell growing = [](int x, int y, int day) {
    return day < 28 && 2 * std::max(x, y) < day - 19 ? 1 : 0;
  };
  for (const Town::Cell& event : {box_event(1, 8, 20, 24), growing}) {
    Town town(8, 50, 6);
    const Dataset data =
        town.data([&](int x, int y, int day) { return town.count(6 + 14 * event(x, y, day)); });
    expect_one_finding(town, default_scan(data), event, 0.6);
  }
}

TEST(DefaultScan, AFewRecentCasesOutrankOneInTheEmptiestPlace) {
  Town town(16, 200, 7);
  const Dataset data = town.data([&](int x, int y, int day) {
    if (x == 15 && y == 15) return day == 199 ? 1.0 : 0.0;
    return x < 3 && y < 3 && day == 190 + 3 * x + y ? 1.0 : town.count(0.002);
  });
  const ScanResult result = default_scan(data, {.direction = Direction::high, .last = 1});
  EXPECT_TRUE(result.clusters[0].significant);
  EXPECT_GE(result.clusters[0].streams[0].observed, 7);
}

TEST(DefaultScan, ManyCasesInOneRareCellAreAClusterAndNothingAreaWide) {
  for (const double mean : {0.02, 0.2}) {
    Town town(8, 80, 14);
    const Town::Cell event = box_event(1, 1, 30, 30);
    const Dataset data = town.data([&](int x, int y, int day) {
      return event(x, y, day) > 0 ? std::round(8 + 25 * mean) : town.count(mean);
    });
    const ScanResult result = default_scan(data, {.direction = Direction::high});
    expect_one_finding(town, result, event, 1);
    EXPECT_FALSE(result.area_wide.at(0).significant);
  }
}

TEST(DefaultScan, AnOutbreakInOneRareCellIsNoOverdispersionOnAnyBackground) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    Town town(8, 80, seed);
    const Town::Cell event = box_event(1, 1, 30, 30);
    const Dataset data = town.data(
        [&](int x, int y, int day) { return event(x, y, day) > 0 ? 20 : town.count(0.02); });
    expect_one_finding(town, default_scan(data, {.direction = Direction::high}), event, 1);
  }
}

TEST(DefaultScan, AWildValueThatIsNoGiantLeavesTheThresholdAlone) {
  const auto threshold = [](double wild) {
    Town town(8, 80, 15);
    const Town::Cell event = box_event(1, 1, 30, 30);
    const Dataset data = town.data([&](int x, int y, int day) {
      const double usual = town.normal();
      return event(x, y, day) > 0 ? wild : usual;
    });
    return *default_scan(data).threshold;
  };
  EXPECT_LT(threshold(6.2), threshold(0) + 1);
}

TEST(DefaultScan, AWildValueOnTheLastDayIsNewsThoughItIsNoGiant) {
  Town town(5, 200, 16);
  const Town::Cell event = box_event(1, 1, 199, 199);
  const Dataset data = town.data([&](int x, int y, int day) {
    const double usual = town.normal();
    return event(x, y, day) > 0 ? 5.8 : usual;
  });
  expect_one_finding(town, default_scan(data, {.last = 1}), event, 0.3);
}

TEST(DefaultScan, ARiseEverywhereIsAreaWideAndNoCluster) {
  Town town(6, 40, 8);
  const ScanResult result = default_scan(
      town.data([&](int, int, int day) { return town.count(day == 5 || day == 6 ? 130 : 100); }));
  ASSERT_FALSE(result.area_wide.empty());
  EXPECT_TRUE(result.area_wide[0].significant);
  EXPECT_EQ(result.area_wide[0].start, 5);
  EXPECT_EQ(result.area_wide[0].end, 6);
  EXPECT_NEAR(result.area_wide[0].observed / result.area_wide[0].expected, 1.3, 0.05);
  EXPECT_LT(result.clusters[0].llr, 1.5 * *result.threshold);
}

TEST(DefaultScan, WildValuesAndStormsLeaveTheThresholdAlone) {
  Town town(8, 80, 9);
  const Dataset wild = town.data([&](int, int, int) { return 90 - std::exp(3 * town.normal()); });
  const Dataset stormy =
      town.data([&](int, int, int day) { return town.count(day % 37 == 20 ? 3 : 0.03); });
  for (const Dataset& data : {wild, stormy}) EXPECT_LT(*default_scan(data).threshold, 25);
}

TEST(DefaultScan, WhatItCallsDetectableIsFoundAboutHalfTheTime) {
  Town quiet(7, 40, 10);
  const DetectableEvent size =
      default_scan(quiet.data([&](int, int, int) { return quiet.normal(); })).detectable.at(1);
  ASSERT_EQ(size.sites, 5);
  int found = 0;
  for (unsigned seed = 0; seed < 16; ++seed) {
    Town town(7, 40, 20 + seed);
    const Dataset data = town.data([&](int x, int y, int day) {
      const bool inside =
          std::abs(x - 3) + std::abs(y - 3) <= 1 && day >= 20 && day < 20 + size.periods;
      return town.normal() + (inside ? size.shift : 0);
    });
    found += default_scan(data).clusters[0].significant ? 1 : 0;
  }
  EXPECT_GE(found, 3);
  EXPECT_LE(found, 14);
}

// At a true rate of 5%, 120 data sets give under 1 or over 14 alarms once in 300 seeds. A scan that
// ignored the correlation would raise one on nearly all.
TEST(DefaultScan, FalseAlarmsKeepToTheirRate) {
  int alarms = 0;
  int below_half = 0;
  for (unsigned seed = 0; seed < 120; ++seed) {
    const unsigned kind = seed % 6;
    Town town(kind == 5 ? 16 : 6, kind == 5 ? 1 : 40, 100 + seed);
    const Dataset data = town.data([&](int x, int y, int day) {
      const double field = town.at(x, y, day);
      if (kind == 0 || kind == 5) return field + town.normal();
      if (kind == 1) return field + (0.5 + 0.2 * x) * std::student_t_distribution(4.0)(town.random);
      return town.count((kind == 2 ? 0.1 : 5) * std::exp(0.3 * field + 0.15 * y));
    });
    const double p =
        *default_scan(data, {.last = kind == 4 ? 3 : 0, .top = 1}, seed).clusters[0].p_value;
    alarms += p <= 0.05 ? 1 : 0;
    below_half += p <= 0.5 ? 1 : 0;
  }
  EXPECT_GE(alarms, 1);
  EXPECT_LE(alarms, 14);
  EXPECT_NEAR(below_half, 60, 20);
}

// Periods' levels take a ninth of the noise of nine sites, and sites' own weeks a tenth of that of
// ten weeks. Replicates that have more or less noise than is left move the p-values far from even.
TEST(DefaultScan, FittedEffectsLeaveThePValuesUniform) {
  for (const bool weeks : {false, true}) {
    double sum = 0;
    for (unsigned seed = 0; seed < 80; ++seed) {
      Town town(weeks ? 6 : 3, 70, 300 + seed);
      const Dataset data = town.data([&](int x, int y, int day) {
        return town.normal() + 2 * (weeks ? town.at(x, y, day % 7 * 3) : town.at(0, 0, day));
      });
      sum += *default_scan(data, {.top = 1}, seed).clusters[0].p_value;
    }
    EXPECT_NEAR(sum / 80, 0.51, 0.09) << weeks;  // Three standard errors.
  }
}

// Most of a row's variance is then the field's, and differs from row to row by chance. Replicates
// that kept it as the row's own would be rougher than the data, and the p-values far too high.
TEST(DefaultScan, AStrongFieldLeavesThePValuesUniform) {
  double sum = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    constexpr int kLags = 30;
    Town town(6, 50, 400 + seed);
    Town shocks(8, 50 + kLags, 500 + seed);
    std::ranges::generate(shocks.weather, [&] { return shocks.normal(); });
    const Dataset data = town.data([&](int x, int y, int day) {
      double field = 0;
      for (int k = 0; k < 9 * kLags; ++k) {
        const int east = k % 3;
        const int north = k / 3 % 3;
        const int lag = k / 9;
        field += shocks.at(x + east, y + north, day + lag) * std::pow(0.9, lag) *
                 std::exp2(-std::abs(east - 1) - std::abs(north - 1));
      }
      return field + 1.3 * town.normal();
    });
    sum += *default_scan(data, {.top = 1}, seed).clusters[0].p_value;
  }
  EXPECT_NEAR(sum / 60, 0.51, 0.11);  // Three standard errors.
}

TEST(DefaultScan, ThreadsAndAStoredModelChangeNoBit) {
  Town town(12, 80, 11);
  const Dataset data = town.data([&](int x, int y, int day) {
    return (x + 3 * day) % 17 == 0 ? NAN : town.count(5 * std::exp(0.3 * town.at(x, y, day)));
  });
  Options options = {.scan = {.replicates = 19}, .run = {.threads = 1}};
  const ScanResult one = scan(data, options);
  options.run.threads = 3;
  const ScanResult three = scan(data, Model::from_json(fit(data, options).to_json()), options);
  EXPECT_EQ(one.null_maxima, three.null_maxima);
  EXPECT_EQ(one.clusters[0].llr, three.clusters[0].llr);
}

}  // namespace
}  // namespace gpscan
