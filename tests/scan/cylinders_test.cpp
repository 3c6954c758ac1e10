#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/points.hpp"
#include "scan/cylinders/cylinder_precision.hpp"
#include "scan/places.hpp"
#include "tests/scan/brute_force.hpp"

namespace gpscan::testing {
namespace {

/// The points of the given sites in the periods [from, to).
std::vector<Id> points_within(const Geometry& geometry, std::span<const Id> sites, Index from,
                              Index to) {
  std::vector<Id> points = geometry.order;
  std::erase_if(points, [&](Id p) {
    return std::ranges::count(sites, geometry.site[p]) == 0 || geometry.period[p] < from ||
           geometry.period[p] >= to;
  });
  return points;
}

double best_cylinder(const Bench& bench, const std::vector<Cell>& taken) {
  const Geometry& geometry = bench.geometry;
  const int step = std::max(1, bench.options.block_periods);
  double best = 0;
  for (const Id center : geometry.site_point) {
    std::vector<Id> sites;
    for (const Id p :
         nearest_by_sorting(bench.data, geometry.site_point, center, bench.options.max_sites, 2)) {
      sites.push_back(geometry.site[p]);
      for (Index from = 0; from < geometry.periods(); from += step) {
        for (Index to = from + step; to <= from + bench.options.max_periods; to += step) {
          std::vector<Part> parts(bench.streams.size());
          bool free = true;
          for (const Id q : points_within(geometry, sites, from, to)) {
            for (std::size_t s = 0; s < parts.size(); ++s) parts[s].emplace_back(s, q);
            free = free && std::ranges::count(taken, q, &Cell::second) == 0;
          }
          if (free) best = std::max(best, best_union(bench, parts, {}));
        }
      }
    }
  }
  return best;
}

ScanOptions cylinder_options(int seed) {
  return {.method = Method::cylinder,
          .direction = static_cast<Direction>(seed % 3),
          .distance_unit = {1},
          .block_periods = seed % 5 == 4 ? 2 : 0,
          .max_sites = 5,
          .max_periods = 4,
          .last = seed % 4 == 3 ? 2 : 0};
}

TEST(Cylinders, EqualBruteForce) {
  for (int seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const int streams = 1 + seed % 2;
    Bench bench(random_panel(random, 9, 8, streams, streams == 1 ? 0.15 : 0),
                cylinder_options(seed), {{.site_levels = seed % 7 < 3}, {.scale = 0.8}});
    expect_greedy_optimum(bench, [&](const auto& taken) { return best_cylinder(bench, taken); });
    expect_replicates_like_data(bench);
  }
}

TEST(Cylinders, AreThinnedOnlyWhereThereAreTooMany) {
  const auto cylinders = [](std::size_t side, const ScanOptions& options) {
    const std::vector<double> values(side * side * 60, 1);
    return Cylinders(Geometry(Dataset::from_array(values, {side, side, 60}, 2)), options);
  };
  const Cylinders all = cylinders(32, {.max_sites = 29, .max_periods = 7});
  EXPECT_EQ(all.count(), 32 * 32 * 29 * (7 * 60 - 21));
  const Cylinders thinned = cylinders(32, {.max_sites = 300});
  EXPECT_LE(thinned.count(), 3e7);
  EXPECT_EQ(thinned.sizes.front(), 1);
  EXPECT_EQ(thinned.sizes.back(), 300);
}

TEST(Cylinders, SampledPrecisionIsCloseToTheTruth) {
  std::mt19937 random(8);
  Bench bench(random_panel(random, 12, 40, 1, 0.1), cylinder_options(0), {{.site_levels = true}});
  Cylinders cylinders(bench.geometry, bench.options);
  cylinders.near =
      Places::of_sites(bench.data, bench.geometry, bench.options).nearest(all_rows(12), 5);
  const auto exact = cylinder_precision(bench.problem(), cylinders, bench.stream(0));
  const auto sampled = sampled_precision(bench.problem(), cylinders, bench.stream(0));
  ASSERT_FALSE(exact->estimated());
  std::vector<Lanes> truth(lane_groups(std::ssize(cylinders.intervals)));
  std::vector<Lanes> estimate = truth;
  std::vector<double> errors;
  for (Index row = 0; row < 60; ++row) {
    exact->fill(row / 5, row % 5, truth);
    sampled->fill(row / 5, row % 5, estimate);
    for (std::size_t i = 0; i < cylinders.intervals.size(); ++i) {
      const double q = as_floats(truth)[i];
      if (q > 1e-6) errors.push_back(std::abs(as_floats(estimate)[i] / q - 1));
    }
  }
  std::ranges::sort(errors);
  EXPECT_LT(errors[errors.size() / 2], 0.035);
  EXPECT_LT(errors.back(), 0.25);
}

}  // namespace
}  // namespace gpscan::testing
