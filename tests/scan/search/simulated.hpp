#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <set>

#include "gpscan/gpscan.hpp"

/// Small panels for the tests of rates.
namespace gpscan::testing {

inline constexpr int kSide = 5;
inline constexpr int kDays = 36;

using Random = std::mt19937;

/// `--gtest_random_seed=N` gives every test of rates another set of seeds.
inline Random seeded(unsigned seed) {
  return Random(seed + 100'000U * GTEST_FLAG_GET(random_seed));
}

/// Makes a value from a smooth standard normal field, at a site.
using Draw = std::function<double(Random&, double field, int site)>;

inline double noise(Random& random) {
  return std::normal_distribution<double>()(random);
}

inline double poisson(Random& random, double mean) {
  return std::poisson_distribution<int>(mean)(random);
}

inline double normal_value(Random& random, double field, int /*site*/) {
  return 0.6 * field + noise(random);
}

inline double count_value(Random& random, double field, int site) {
  return poisson(random, (2 + site % 7) * std::exp(0.25 * field));
}

/// The field is a moving sum over 2 x 2 sites and 3 days, which is none of the fitted kernels.
inline std::vector<double> background(unsigned seed, const Draw& draw) {
  Random random = seeded(seed);
  std::vector<double> white(std::size_t{kSide + 1} * (kSide + 1) * (kDays + 2));
  for (double& value : white) value = noise(random);
  std::vector<double> values;
  for (int site = 0; site < kSide * kSide; ++site) {
    for (int day = 0; day < kDays; ++day) {
      double sum = 0;
      for (int near = 0; near < 12; ++near) {
        const int place = (site / kSide + near % 2) * (kSide + 1) + site % kSide + near / 2 % 2;
        sum += white[place * (kDays + 2) + day + near / 4];
      }
      values.push_back(draw(random, sum / std::sqrt(12.0), site));
    }
  }
  return values;
}

/// Raises these sites from day 15, and returns their points.
inline std::set<std::size_t> plant(std::vector<double>& values, const std::vector<int>& sites,
                                   int days, double shift) {
  std::set<std::size_t> points;
  for (const int site : sites) {
    for (int day = 15; day < 15 + days; ++day) points.insert(site * kDays + day);
  }
  for (const std::size_t point : points) values[point] += shift;
  return points;
}

inline ScanResult scan_panel(const std::vector<double>& values, int seed, int threads = 1,
                             int top = 3) {
  Options options;
  options.scan.replicates = 19;
  options.scan.top = top;
  options.scan.if_independent = false;
  options.run.seed = seed;
  options.run.threads = threads;
  return scan(Dataset::from_array(values, {kSide, kSide, kDays}, 2), options);
}

inline bool has_alarm(const ScanResult& result) {
  return std::ranges::any_of(result.clusters, &Cluster::significant) ||
         std::ranges::any_of(result.area_wide, &AreaWidePeriod::significant);
}

inline std::set<std::size_t> points_of(const Cluster& cluster) {
  std::set<std::size_t> points;
  for (const Member& member : cluster.members) points.insert(member.point);
  return points;
}

}  // namespace gpscan::testing
