#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "gpscan/error.hpp"
#include "ski/engines/plan.hpp"
#include "ski/linalg/point_tree.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

using Route = EnginePlan::Route;

Covariance one_kernel(Kernel shape, const std::vector<double>& lengths, int time_axis,
                      bool levels = false) {
  Covariance covariance = Covariance::single(shape, lengths, 1.3, 0.3, time_axis);
  covariance.site_levels = levels;
  return covariance;
}

/// Every kind of term that an automatic kernel can have.
Covariance sum_of_kernels(bool levels) {
  Covariance c = one_kernel(Kernel::matern32, {2, 1.4, 2.5}, 2, levels);
  c.groups = {
      {{0, 1},
       {{"", kNoParameter, Kernel::matern32, {2, 3}},
        {"shared", c.add(0.4), Kernel::rbf, {-1, -1}}}},
      {{2},
       {{"", kNoParameter, Kernel::rbf, {4}}, {"slow", c.add(0.3), Kernel::matern12, {c.add(9)}}}}};
  c.products.push_back({"own", c.add(0.2), false, true});
  c.products.push_back({"one period", c.add(0.15), true, false});
  return c;
}

struct EngineCase {
  std::string name;
  std::function<Dataset()> data;
  Covariance covariance;
  Engine wanted;
  Route route;
  double error;  ///< Of solves: rounding, the tolerance of iterations, or interpolation.
};

const auto kBox = [] { return lattice_data({6, 8, 11}, 0, 1); };
const auto kHoledBox = [] { return lattice_data({7, 9, 11}, 0.2, 1); };
const auto kPanel = [] { return panel_data(23, 25, 0, 2); };
const auto kHoledPanel = [] { return panel_data(23, 30, 0.15, 2); };

const std::vector<EngineCase> kEngineCases = {
    {"dense", [] { return scattered_data(200, 5, 1); },
     one_kernel(Kernel::matern52, {3, 4, 2, 5, 1}, -1), Engine::automatic, Route::dense, 1e-9},
    {"dense_levels", kHoledPanel, sum_of_kernels(true), Engine::dense, Route::dense, 1e-5},
    {"lattice", kBox, one_kernel(Kernel::rbf, {0.8, 2, 2.2}, 2), Engine::automatic,
     Route::kronecker, 1e-9},
    {"lattice_levels", kBox, one_kernel(Kernel::matern12, {0.8, 2, 2.2}, 2, true),
     Engine::automatic, Route::kronecker, 1e-9},
    {"no_kernel", kPanel, one_kernel(Kernel::none, {1, 1, 1}, 2, true), Engine::automatic,
     Route::kronecker, 1e-9},
    {"panel_sum", kPanel, sum_of_kernels(false), Engine::automatic, Route::kronecker, 1e-9},
    {"panel_sum_levels", kPanel, sum_of_kernels(true), Engine::automatic, Route::kronecker, 1e-9},
    {"gaps", kHoledBox, one_kernel(Kernel::rbf, {0.8, 2, 2.2}, 2), Engine::ski, Route::gaps, 1e-5},
    {"gaps_sum_levels", kHoledPanel, sum_of_kernels(true), Engine::ski, Route::gaps, 1e-5},
    {"few_gaps", [] { return panel_data(23, 30, 0.04, 2); }, sum_of_kernels(true), Engine::ski,
     Route::gaps, 1e-9},
    {"many_gaps",
     [] {
       return lattice_data({8, 10, 12}, 0.4, 1);
     },
     one_kernel(Kernel::rbf, {0.8, 2, 2.2}, 2, true), Engine::ski, Route::gaps, 1e-5},
    {"ski_series", [] { return lattice_data({701}, 0.2, 1); }, one_kernel(Kernel::rbf, {4}, 0),
     Engine::ski, Route::interpolated, 1e-5},
    {"gaps_4d",
     [] {
       return lattice_data({5, 6, 5, 7}, 0.35, 1);
     },
     one_kernel(Kernel::rbf, {3, 4, 5, 4}, 3), Engine::ski, Route::gaps, 1e-5},
    {"most_gaps", [] { return panel_data(30, 50, 0.6, 2); },
     one_kernel(Kernel::rbf, {2, 1.4, 4}, 2, true), Engine::ski, Route::gaps, 1e-5},
    {"ski_complete", kBox, one_kernel(Kernel::matern32, {0.8, 2, 2.2}, 2), Engine::ski,
     Route::kronecker, 1e-9},
    {"ski_lattice",
     [] {
       return lattice_data({2, 3, 70}, 0, 1);
     },
     one_kernel(Kernel::matern32, {0.8, 2, 2.2}, 2), Engine::ski, Route::interpolated, 1e-5},
    {"ski_levels", [] { return panel_data(30, 120, 0.85, 2); },
     one_kernel(Kernel::rbf, {2, 1.4, 4}, 2, true), Engine::ski, Route::interpolated, 5e-3},
    {"ski_modes", [] { return panel_data(80, 7, 0, 2); }, sum_of_kernels(true), Engine::ski,
     Route::interpolated, 5e-3},
    {"ski_1d", [] { return scattered_data(500, 1, 3); }, one_kernel(Kernel::matern52, {0.3}, -1),
     Engine::ski, Route::interpolated, 5e-3},
    {"ski_2d", [] { return scattered_data(600, 2, 3); }, one_kernel(Kernel::rbf, {1.5, 0.8}, -1),
     Engine::ski, Route::interpolated, 5e-3},
    {"ski_low_rank", [] { return scattered_data(600, 2, 3); },
     one_kernel(Kernel::rbf, {3, 1.8}, -1), Engine::ski, Route::interpolated, 5e-3},
    {"ski_4d", [] { return scattered_data(300, 4, 3); }, one_kernel(Kernel::rbf, {7, 9, 5, 6}, -1),
     Engine::ski, Route::interpolated, 5e-3},
};

/// What every engine must do.
class EveryEngine : public ::testing::TestWithParam<EngineCase> {
 protected:
  void TearDown() override { EXPECT_EQ(monitor.warnings(), std::vector<std::string>()); }

  [[nodiscard]] double plain_likelihood(const Covariance& covariance, const Matrix& x) const {
    const PlainGp gp(covariance, points, x);
    const Index levels = covariance.site_levels ? points.site.back() + 1 : 0;
    return -(y.dot(gp.precision * y) + gp.log_determinant +
             static_cast<double>(points.size() - levels) * std::log(2 * std::numbers::pi)) /
           2;
  }

  const EngineCase& given = GetParam();
  Points points = points_of(given.data());
  Monitor monitor;
  EnginePlan plan{points, given.covariance, given.wanted};
  std::unique_ptr<GpEngine> engine = plan.build({points, given.covariance, {.seed = 5}, monitor});
  PlainGp plain{given.covariance, points};
  Vector y = plain_draw(given.covariance, points, 7);
};

TEST_P(EveryEngine, SolvesAsDenseAlgebraDoes) {
  ASSERT_EQ(plan.route(), given.route);
  Vector solved = y;
  engine->solve(view(solved));
  EXPECT_LT(relative_error(solved, plain.precision * y), given.error);
  Block<float> batch = y.cast<float>().replicate(1, kLanes);
  engine->solve_batch(view(batch));
  EXPECT_LT(relative_error(batch.col(kLanes - 1).cast<double>(), solved),
            plan.exact() ? 1e-4 : 1e-2);
}

TEST_P(EveryEngine, HasTheLikelihoodAndItsGradient) {
  const Matrix x = normal_vector(2 * points.size(), 3).reshaped(points.size(), 2);
  // Estimates from random probes must be right on average, to within their own scatter.
  const Index count = std::ssize(given.covariance.parameters);
  Matrix found(count + 1, plan.exact() ? 1 : 8);
  for (std::uint32_t seed = 0; seed < found.cols(); ++seed) {
    const Likelihood one =
        plan.build({points, given.covariance, {.seed = seed}, monitor})->likelihood(y, x);
    found.col(seed) << one.gradient, one.value;
  }
  const Vector mean = found.rowwise().mean();
  const Vector slack =
      5 * (found.colwise() - mean).rowwise().norm().array() / static_cast<double>(found.cols()) +
      (plan.exact() ? 2e-3 : 0.3);
  EXPECT_LT(slack.maxCoeff(), 8);
  const double truth = plain_likelihood(given.covariance, x);
  EXPECT_NEAR(mean[count], truth, slack[count]);
  for (Index p = 0; p < count; ++p) {
    Covariance moved = given.covariance;
    moved.parameters[p] *= std::exp(1e-6);
    EXPECT_NEAR(mean[p], (plain_likelihood(moved, x) - truth) / 1e-6, slack[p])
        << "parameter " << p;
  }
}

TEST_P(EveryEngine, GivesLocalBlocksOfThePrecision) {
  const PointTree tree(points.x);
  IndexSets sets;
  for (Index i = 0; i < points.size(); ++i) sets.push_back(tree.nearest(points.x.row(i), i % 9));
  Vector errors = Vector::Constant(sets.size(), 1);
  engine->local_precision(sets, [&](Index set, std::span<const double> block) {
    const Matrix truth = plain.precision(sets[set], sets[set]);
    errors[set] =
        block.empty()
            ? 0
            : relative_error(Eigen::Map<const Matrix>(block.data(), truth.rows(), truth.rows()),
                             truth);
  });
  EXPECT_LT(errors.maxCoeff(), 1e-4);
}

// For draws u with covariance C, the mean of u'A u is trace(A C). Each A weighs other scales.
TEST_P(EveryEngine, DrawsWithTheRightCovariance) {
  constexpr Index kBatches = 4;
  const auto expect_covariance = [&](auto draw, const Matrix& covariance) {
    Matrix draws(points.size(), kBatches * kLanes);
    Block<float> batch(points.size(), kLanes);
    for (Index b = 0; b < kBatches; ++b) {
      std::invoke(draw, *engine, RandomKey{.seed = 9}.with(Purpose::replicate, b), view(batch));
      draws.middleCols(b * kLanes, kLanes) = batch.cast<double>();
    }
    for (const Matrix& a : {plain.precision, plain.covariance,
                            Matrix(Matrix::Identity(points.size(), points.size()))}) {
      const Matrix product = a * covariance;
      const double sd =
          std::sqrt(2 * product.cwiseProduct(product.transpose()).sum() / kBatches / kLanes);
      EXPECT_NEAR((a * draws).cwiseProduct(draws).sum() / kBatches / kLanes, product.trace(),
                  4 * sd);
    }
  };
  expect_covariance(&GpEngine::draw_weights, plain.precision);
  if (!given.covariance.site_levels) expect_covariance(&GpEngine::draw_values, plain.covariance);
}

TEST_P(EveryEngine, MultipliesByTheKernelAtNewPoints) {
  Points at = points.subset(std::vector<Id>{3, 50, 120, 199});
  at.x.row(1).array() += 0.17;
  at.site[1] = -1;
  EXPECT_LT(relative_error(plan.cross_product(engine->problem(), at, y),
                           plain_kernel(given.covariance, at, points) * y),
            given.error);
}

INSTANTIATE_TEST_SUITE_P(Engines, EveryEngine, ::testing::ValuesIn(kEngineCases),
                         [](const auto& tested) { return tested.param.name; });

// Beyond the reach of dense algebra, solves in double precision are the plain twin.
TEST(GapEngine, BatchesAndLocalBlocksMatchFullSolvesBesideAHole) {
  Dataset data = lattice_data({24, 25, 26}, 0.2, 4);
  for (int cell = 0; cell < 24 * 25 * 26; ++cell) {
    if (cell / 650 / 6 == 1 && cell / 26 % 25 / 6 == 1 && cell % 26 / 6 == 1)
      data.streams[0].values[cell] = NAN;
  }
  const Points points = points_of(data);
  const Covariance covariance = one_kernel(Kernel::rbf, {1.2, 3, 2.5}, 2);
  Monitor monitor;
  EnginePlan plan(points, covariance, Engine::automatic);
  ASSERT_EQ(plan.route(), Route::gaps);
  const auto engine = plan.build({points, covariance, {.seed = 5}, monitor});

  Block<float> batch(points.size(), kLanes);
  engine->draw_values({}, view(batch));
  Block<double> solved = batch.cast<double>();
  engine->solve(view(solved));
  engine->solve_batch(view(batch));
  EXPECT_LT(relative_error(batch.cast<double>(), solved), 5e-3);

  const PointTree tree(points.x);
  IndexSets sets;
  for (Index i = 0; i < points.size(); ++i) sets.push_back(tree.nearest(points.x.row(i), 7));
  Vector sums(sets.size());
  engine->local_precision(sets, [&](Index set, std::span<const double> block) {
    sums[set] = std::reduce(block.begin(), block.end());
  });
  constexpr Index kChecked = 64;
  const Index stride = sets.size() / kChecked;
  solved.setZero(points.size(), kChecked);
  for (Index c = 0; c < kChecked; ++c) {
    for (const Id point : sets[c * stride]) solved(point, c) = 1;
  }
  const Block<double> marks = solved;
  engine->solve(view(solved));
  for (Index c = 0; c < kChecked; ++c)
    EXPECT_NEAR(sums[c * stride] / marks.col(c).dot(solved.col(c)), 1, 0.02);
  EXPECT_TRUE(monitor.warnings().empty());
}

TEST(EnginePlan, RefusesWhatAnEngineCannotDo) {
  const Points wide = points_of(scattered_data(50, 5, 1));
  EXPECT_THROW(EnginePlan(wide, one_kernel(Kernel::rbf, {1, 1, 1, 1, 1}, -1), Engine::ski),
               InputError);
  EXPECT_THROW(
      EnginePlan(points_of(kHoledBox()), one_kernel(Kernel::rbf, {1, 1, 1}, 2), Engine::kronecker),
      InputError);
}

TEST(EnginePlan, WarnsOfAGridThatIsTooCoarse) {
  const Points points = points_of(scattered_data(300, 2, 1));
  const Covariance smooth = one_kernel(Kernel::rbf, {3, 3}, -1);
  Monitor monitor;
  EnginePlan plan(points, smooth, Engine::ski);
  const auto engine = plan.build({points, smooth, {}, monitor});
  plan.warn_if_coarse(smooth, monitor);
  EXPECT_TRUE(monitor.warnings().empty());
  plan.warn_if_coarse(one_kernel(Kernel::rbf, {3, 0.02}, -1), monitor);
  EXPECT_EQ(monitor.warnings().size(), 1U);
}

}  // namespace
}  // namespace gpscan::testing
