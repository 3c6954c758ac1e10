#include "core/neighbors.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/points.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

std::vector<Id> nearest_by_sorting(const Block<double>& x, Id to, Index count, Id limit) {
  std::vector<Id> places = all_rows(std::min<Index>(limit, x.rows()));
  std::ranges::stable_sort(
      places, {}, [&](Id i) { return static_cast<float>((x.row(i) - x.row(to)).squaredNorm()); });
  places.resize(std::min(count, std::ssize(places)));
  return places;
}

TEST(Neighbors, AreThoseOfAFullSortWithTiesDuplicatesAndLimits) {
  for (const auto& [size, dimensions] : {std::pair(1, 2), {17, 1}, {400, 2}, {300, 5}}) {
    // Rounding makes ties, and then duplicates.
    for (const double resolution : {1e6, 4.0, 0.5}) {
      const Block<double> x = (resolution * normal_vector(Index{size} * dimensions, 1))
                                  .array()
                                  .round()
                                  .matrix()
                                  .reshaped(size, dimensions);
      const NeighborTree tree(x);
      NeighborSearch search(tree);
      for (Id i = 0; i < size; ++i) {
        const Index count = std::array{1, 15, 40, 200}[i % 4];
        const Id limit = i % 3 == 0 ? i : size;
        const std::span<const Id> found = search.nearest(&x(i, 0), count, limit);
        ASSERT_EQ(std::vector(found.begin(), found.end()), nearest_by_sorting(x, i, count, limit));
        const std::span<const Id> around = search.around(i, &x(i, 0), count);
        ASSERT_EQ(around.front(), i);
        ASSERT_EQ(std::ranges::count(around, i), 1);
      }
    }
  }
}

}  // namespace
}  // namespace gpscan::testing
