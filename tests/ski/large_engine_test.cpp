// The paths that only large data take. Dense algebra cannot follow there, so the plain twin is the
// engine's own solve in double precision, which engine_test.cpp holds against dense algebra.

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "ski/engines/interpolated/modal_precision.hpp"
#include "ski/engines/interpolated/ski_engine.hpp"
#include "ski/linalg/point_tree.hpp"
#include "ski/model/null/recent_draws.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

Covariance smooth_kernel(const std::vector<double>& lengths, bool levels) {
  Covariance covariance = Covariance::single(Kernel::rbf, lengths, 1, 0.25, 2);
  covariance.site_levels = levels;
  return covariance;
}

/// The 15 nearest points of every `stride`th point from the time `from` on.
IndexSets neighborhoods_from(const Points& points, double from, Index stride) {
  const Matrix x = points.x * points.spacing().cwiseInverse().asDiagonal();
  const PointTree tree(x);
  IndexSets sets;
  for (Index i = 0; i < points.size(); i += stride) {
    if (points.x(i, points.time_axis) >= from) sets.push_back(tree.nearest(x.row(i), 15));
  }
  return sets;
}

struct LargeProcess {
  LargeProcess(const Dataset& data, const Covariance& covariance)
      : points(points_of(data)),
        posterior({points, covariance, {.seed = 5}, monitor}, Engine::automatic,
                  Vector::Zero(points.size()), Matrix(points.size(), 0)) {}

  /// w'Pw for each whole set, from the local precision.
  std::vector<double> local_sums(const IndexSets& sets) const {
    std::vector<double> sums(sets.size());
    posterior.local_precision(sets, [&](Index set, std::span<const double> block) {
      sums[set] = std::reduce(block.begin(), block.end());
    });
    return sums;
  }

  /// The mean of (w'a)^2 / w'Pw over the sets and some batches of draws. It should be 1.
  template <class Source>
  double mean_square(const Source& source, const IndexSets& sets, const std::vector<double>& sums,
                     Index batches) const {
    Block<float> batch(points.size(), kLanes);
    double total = 0;
    for (Index b = 0; b < batches; ++b) {
      source.draw_weights(RandomKey{.seed = 9}.with(Purpose::replicate, b), view(batch));
      const float* weights = batch.data();
      for (Index set = 0; set < sets.size(); ++set) {
        const std::span<const Id> members = sets[set];
        for (Index lane = 0; lane < kLanes; ++lane) {
          double sum = 0;
          for (const Id i : members) sum += weights[i * kLanes + lane];
          total += sum * sum / sums[set];
        }
      }
    }
    return total / static_cast<double>(batches * kLanes * sets.size());
  }

  Monitor monitor;
  Points points;
  Posterior posterior;
};

void expect_blocks_and_draws(const Dataset& data, const Covariance& covariance, double error) {
  const LargeProcess gp(data, covariance);
  const IndexSets sets = neighborhoods_from(gp.points, -HUGE_VAL, 3);
  const std::vector<double> sums = gp.local_sums(sets);
  IndexSets some;
  const Index stride = sets.size() / kLanes;
  for (Index c = 0; c < kLanes; ++c) some.push_back(sets[c * stride]);
  const std::vector<double> products = gp.posterior.solve_subsets(some);
  for (Index c = 0; c < kLanes; ++c) {
    const double full =
        std::reduce(products.begin() + some.offsets[c], products.begin() + some.offsets[c + 1]);
    EXPECT_NEAR(sums[c * stride] / full, 1, error);
  }
  EXPECT_NEAR(gp.mean_square(gp.posterior, sets, sums, 4), 1, 0.015);
  EXPECT_TRUE(gp.monitor.warnings().empty());
}

TEST(LargeGaps, HaveTheBlocksAndDrawsOfFullSolves) {
  const Covariance covariance = smooth_kernel({1, 2.2, 3.9}, false);
  expect_blocks_and_draws(lattice_data({30, 32, 34}, 0.2, 1), covariance, 0.01);
  expect_blocks_and_draws(lattice_data({30, 32, 34}, 0.5, 1), covariance, 0.03);
}

TEST(LargeGaps, ServeSitesThatOpenCloseAndSkipReports) {
  constexpr int kDays = 160;
  Dataset data = panel_data(200, kDays, 0.05, 2);
  for (int cell = 0; cell < 200 * kDays; ++cell) {
    const int site = cell / kDays;
    const int day = cell % kDays;
    if ((site % 10 == 1 && day < site / 2) || (site % 10 == 2 && day > 40 + site / 2))
      data.streams[0].values[cell] = NAN;
  }
  const Covariance covariance = smooth_kernel({1.2, 1.2, 2}, true);
  ASSERT_EQ(EnginePlan(points_of(data), covariance, Engine::automatic).route(),
            EnginePlan::Route::gaps);
  expect_blocks_and_draws(data, covariance, 0.03);
}

TEST(RecentDraws, HaveThePrecisionOfTheWholeRecord) {
  for (const double missing : {0.0, 0.1}) {
    const LargeProcess gp(panel_data(150, 240, missing, 3), smooth_kernel({1.5, 1.5, 2}, true));
    const IndexSets sets = neighborhoods_from(gp.points, 19000 + 237, 1);
    const auto recent = RecentDraws::find(gp.posterior, sets);
    ASSERT_NE(recent, nullptr);
    // The standard error is 0.005.
    EXPECT_NEAR(gp.mean_square(*recent, sets, gp.local_sums(sets), 100), 1, 0.02);
    EXPECT_EQ(RecentDraws::find(gp.posterior, neighborhoods_from(gp.points, 19000 + 100, 50)),
              nullptr);
  }
}

TEST(RecentDraws, AreRefusedWhereThePrecisionRemembersLong) {
  const LargeProcess gp(panel_data(600, 60, 0, 3), smooth_kernel({0.1, 0.1, 40}, false));
  EXPECT_EQ(RecentDraws::find(gp.posterior, neighborhoods_from(gp.points, 19000 + 57, 1)), nullptr);
}

TEST(ModalPrecision, SolvesAPanelWithLevelsInFewIterations) {
  const Points points = points_of(panel_data(500, 12, 0, 4));
  Monitor monitor;
  const Problem problem{points, smooth_kernel({0.9, 0.9, 2}, true), {}, monitor};
  ASSERT_TRUE(ModalPrecision::suits(problem));
  const SkiStructure structure(problem, Interpolation(points, problem.covariance));
  Vector y = normal_vector(points.size(), 1);
  const ColumnStatus status = SkiEngine(problem, structure).solve_within(view(y), 1e-4).front();
  EXPECT_TRUE(status.converged);
  EXPECT_LE(status.iterations, 15);

  const Points holed = points_of(panel_data(50, 12, 0.01, 4));
  EXPECT_FALSE(ModalPrecision::suits({holed, problem.covariance, {}, monitor}));
}

}  // namespace
}  // namespace gpscan::testing
