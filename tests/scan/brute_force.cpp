#include "tests/scan/brute_force.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace gpscan::testing {

std::vector<Id> nearest_by_sorting(const Dataset& data, std::vector<Id> points, Id center,
                                   std::size_t count, std::size_t axes) {
  const auto distance = [&](Id p) {
    double squares = 0;
    for (std::size_t a = 0; a < axes; ++a) {
      squares += std::pow(data.axes[a].coordinates[p] - data.axes[a].coordinates[center], 2);
    }
    return squares;
  };
  std::stable_sort(points.begin(), points.end(),
                   [&](Id p, Id q) { return distance(p) < distance(q); });
  points.resize(count);
  return points;
}

double best_union(const Bench& bench, std::vector<Part> parts, const std::vector<Cell>& taken) {
  std::erase_if(parts, [&](const Part& part) {
    return std::find_first_of(part.begin(), part.end(), taken.begin(), taken.end()) != part.end();
  });
  double best = 0;
  std::vector<Cell> cells;
  for (unsigned mask = 1; mask < 1U << parts.size(); ++mask) {
    cells.clear();
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if ((mask >> i & 1U) != 0) cells.insert(cells.end(), parts[i].begin(), parts[i].end());
    }
    best = std::max(best, bench.score(cells));
  }
  return best;
}

void expect_greedy_optimum(Bench& bench,
                           const std::function<double(const std::vector<Cell>&)>& best_avoiding) {
  const auto scanner = bench.scanner();
  std::vector<Cell> taken;
  for (int rank = 0; rank < 3; ++rank) {
    const double best = best_avoiding(taken);
    const std::optional<FoundSubset> found = scanner->next();
    ASSERT_EQ(found.has_value(), best > 0);
    if (!found) return;
    const std::vector<Cell> cells = bench.cells(*found);
    EXPECT_NEAR(bench.score(cells), best, 1e-6 * best) << "rank " << rank;
    EXPECT_NEAR(found->score, best, 1e-3 * best) << "rank " << rank;
    for (const Cell& cell : cells) EXPECT_EQ(std::count(taken.begin(), taken.end(), cell), 0);
    taken.insert(taken.end(), cells.begin(), cells.end());
  }
}

void expect_replicates_like_data(Bench& bench) {
  const NullBatch batch = bench.draw(3);
  NullBatch consumed = batch;
  const auto maxima = bench.scanner()->maxima(consumed);
  for (int lane = 0; lane < kLanes; lane += 3) {
    bench.adopt(batch, lane);
    const std::optional<FoundSubset> found = bench.scanner()->next();
    ASSERT_TRUE(found.has_value());
    EXPECT_NEAR(maxima[lane], found->score, 1e-5 * found->score) << "lane " << lane;
    EXPECT_NEAR(maxima[lane], bench.score(bench.cells(*found)), 1e-4 * found->score);
  }
}

}  // namespace gpscan::testing
