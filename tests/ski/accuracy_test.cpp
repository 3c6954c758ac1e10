#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <tuple>

#include "core/names.hpp"
#include "core/points.hpp"
#include "gpscan/gpscan.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

/// Half are the data's own places, gaps included. The others lie anywhere in their box, or a little
/// beyond it. Where sites have levels, only the times are new.
Dataset targets_for(const Dataset& data, bool at_sites) {
  constexpr int kTargets = 200;
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(-0.05, 1.05);
  Dataset at;
  for (const Axis& axis : data.axes) {
    const auto [low, high] = std::ranges::minmax(axis.coordinates);
    Axis& own = at.axes.emplace_back(Axis{axis.name, axis.kind, {}});
    for (std::size_t i = 0; i < kTargets; ++i) {
      own.coordinates.push_back(i % 2 == 0 || (at_sites && !axis.is_time())
                                    ? axis.coordinates[i * 7919 % data.size()]
                                    : low + (high - low) * uniform(random));
    }
  }
  return at;
}

void expect_plain_scores(const PlainGp& plain, const Model& model, Options options) {
  options.scan = {.method = Method::beta_max, .replicates = 0, .top = 5};
  const ScanResult result = scan(plain.layout.data, model, options);
  EXPECT_EQ(result.streams[0].engine, options.model.engine);
  EXPECT_THAT(result.warnings, ::testing::Not(::testing::Contains(::testing::HasSubstr("solve"))));
  ASSERT_FALSE(result.clusters.empty());
  const Vector weights = plain.precision * plain.values;
  double worst = 0;
  for (const Cluster& cluster : result.clusters) {
    std::vector<Id> members;
    members.reserve(cluster.members.size());
    for (const Member& member : cluster.members)
      members.push_back(plain.stream.observation_at[plain.layout.panel.cell[member.point]]);
    const double score =
        std::pow(weights(members).sum(), 2) / (2 * plain.precision(members, members).sum());
    EXPECT_NEAR(cluster.llr / score, 1, 0.01);
    worst = std::max(worst, std::abs(cluster.llr / score - 1));
  }
  ::testing::Test::RecordProperty("score", std::to_string(worst));
}

/// Universal kriging, for a constant mean.
StreamPrediction plain_prediction(const PlainGp& plain, const Dataset& at) {
  const Covariance& covariance = plain.state.covariance;
  const Matrix cross = plain_kernel(covariance, plain.layout.data, plain.stream.observations.index,
                                    at, all_rows(std::ssize(at)));
  const Matrix solved = plain.inverse * cross;
  const Vector of_level = plain.inverse.rowwise().sum();
  StreamPrediction truth;
  for (Index i = 0; i < cross.cols(); ++i) {
    const double left = 1 - solved.col(i).sum();
    truth.mean.push_back((solved.col(i) + left / of_level.sum() * of_level).dot(plain.values));
    truth.sd.push_back(std::sqrt(covariance.signal() + covariance.noise -
                                 solved.col(i).dot(cross.col(i)) + left * left / of_level.sum()));
  }
  return truth;
}

void expect_close(const StreamPrediction& found, const StreamPrediction& truth) {
  Eigen::ArrayXd means(truth.mean.size());
  Eigen::ArrayXd sds(means.size());
  for (Index i = 0; i < means.size(); ++i) {
    means[i] = std::abs(found.mean[i] - truth.mean[i]) / truth.sd[i];
    sds[i] = std::abs(found.sd[i] / truth.sd[i] - 1);
  }
  EXPECT_LT(means.maxCoeff<Eigen::PropagateNaN>(), 0.02);
  EXPECT_LT(sds.maxCoeff<Eigen::PropagateNaN>(), 0.03);
  ::testing::Test::RecordProperty("mean", std::to_string(means.maxCoeff()));
  ::testing::Test::RecordProperty("sd", std::to_string(sds.maxCoeff()));
}

void expect_dense_answers(const Dataset& data, const Model& model, Options options,
                          const Dataset& at,
                          std::initializer_list<Engine> engines = {Engine::ski}) {
  const PlainGp plain(data, model);
  options.model.engine = Engine::dense;
  const StreamPrediction truth = options.model.mean == Mean::constant
                                     ? plain_prediction(plain, at)
                                     : predict(data, model, at, options).streams[0];
  for (const Engine engine : engines) {
    SCOPED_TRACE(name_of(engine));
    options.model.engine = engine;
    expect_plain_scores(plain, model, options);
    const Prediction found = predict(data, model, at, options);
    EXPECT_THAT(found.warnings, ::testing::IsEmpty());
    expect_close(found.streams[0], truth);
  }
}

void expect_dense_answers_to_draw(Dataset data, const Options& options, const Dataset& at,
                                  std::initializer_list<Engine> engines = {Engine::ski}) {
  fill_with_draw(data, options.model);
  expect_dense_answers(data, fit(data, options), options, at, engines);
}

using KernelAndShape = ::testing::TestWithParam<std::tuple<Kernel, const char*>>;

TEST_P(KernelAndShape, SkiGivesTheAnswersOfDenseAlgebra) {
  const auto [kernel, name] = GetParam();
  const Shape shape = make_shape(name, 1500);
  Options options = fixed_model(kernel, shape.lengthscales, 0.09);
  const bool site_levels = name == std::string("panel");
  if (site_levels) options.model.mean = Mean::automatic;
  expect_dense_answers_to_draw(shape.data, options, targets_for(shape.data, site_levels));
}

INSTANTIATE_TEST_SUITE_P(Every, KernelAndShape,
                         ::testing::Combine(::testing::Values(Kernel::rbf, Kernel::matern12,
                                                              Kernel::matern32, Kernel::matern52),
                                            ::testing::ValuesIn(kShapes)),
                         [](const auto& test) {
                           return std::string(name_of(std::get<0>(test.param))) + "_" +
                                  std::get<1>(test.param);
                         });

TEST(Accuracy, ExactEnginesGiveThePlainAnswers) {
  for (const Kernel kernel : {Kernel::rbf, Kernel::matern12, Kernel::matern32, Kernel::matern52}) {
    for (const char* name : {"lattice", "panel", "series"}) {
      SCOPED_TRACE(std::string(name_of(kernel)) + " " + name);
      Shape shape = make_shape(name, 500);
      std::ranges::fill(shape.data.streams[0].values, 0);
      expect_dense_answers_to_draw(shape.data, fixed_model(kernel, shape.lengthscales, 0.09),
                                   targets_for(shape.data, false),
                                   {Engine::dense, Engine::kronecker});
    }
  }
}

TEST(Accuracy, HoldsForAFittedSumOfKernels) {
  for (const char* name : {"towns", "panel"}) {
    SCOPED_TRACE(name);
    Shape shape = make_shape(name, 1200);
    fill_with_draw(shape.data, fixed_model(Kernel::matern32, shape.lengthscales, 0.09).model);
    const Options options = {
        .model = {.family = Family::gaussian, .mean = Mean::constant, .engine = Engine::ski}};
    expect_dense_answers(shape.data, fit(shape.data, options), options,
                         targets_for(shape.data, false));
  }
}

using Degenerate = ::testing::TestWithParam<Kernel>;

TEST_P(Degenerate, CoincidentPoints) {
  Dataset data = scattered_data(600, 2, 1);
  for (Axis& axis : data.axes) {
    for (int i = 200; i < 600; ++i) axis.coordinates[i] = axis.coordinates[i < 540 ? i % 200 : 0];
  }
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), {1, 1}, 0.09),
                               targets_for(data, false));
}

TEST_P(Degenerate, OneSite) {
  const Dataset data = Dataset::from_array(std::vector<double>(500), {1, 1, 500}, 2);
  Dataset at = targets_for(data, false);
  at.axes[0].coordinates[0] = 0.5;
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), {1, 1, 6}, 0.09), at);
}

TEST_P(Degenerate, AnAxisWithOneValue) {
  Dataset data = scattered_data(600, 3, 1);
  std::ranges::fill(data.axes[1].coordinates, 4);
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), {1, 1, 1}, 0.09),
                               targets_for(data, false));
}

TEST_P(Degenerate, SixAxes) {
  const Dataset data = scattered_data(600, 6, 1);
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), std::vector(6, 4.0), 0.09),
                               targets_for(data, false));
}

TEST_P(Degenerate, TinyNoise) {
  const Dataset data = scattered_data(600, 2, 1);
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), {1, 1}, 1e-4),
                               targets_for(data, false));
}

TEST_P(Degenerate, FarTargets) {
  const Dataset data = scattered_data(600, 2, 1);
  Dataset at = targets_for(data, false);
  for (int i = 0; i < 60; ++i) at.axes[i % 2].coordinates[i] = 5 + 5 * std::pow(-1.4, i);
  expect_dense_answers_to_draw(data, fixed_model(GetParam(), {1, 1}, 0.09), at);
}

INSTANTIATE_TEST_SUITE_P(Input, Degenerate, ::testing::Values(Kernel::rbf, Kernel::matern12),
                         [](const auto& test) { return std::string(name_of(test.param)); });

TEST(Accuracy, TheBitsDoNotDependOnThreads) {
  for (const char* name : {"plane", "panel"}) {
    Shape shape = make_shape(name, 1500);
    fill_with_draw(shape.data, fixed_model(Kernel::rbf, shape.lengthscales, 0.09).model);
    const auto run = [&](int threads) {
      const Options options = {.model = {.family = Family::gaussian, .engine = Engine::ski},
                               .scan = {.method = Method::beta_max, .replicates = 19},
                               .run = {.threads = threads}};
      const Model model = fit(shape.data, options);
      const StreamPrediction found = predict(shape.data, model, shape.data, options).streams[0];
      const ScanResult result = scan(shape.data, model, options);
      return std::tuple(model.to_json(), found.mean, found.sd, result.null_maxima,
                        result.clusters.at(0).llr);
    };
    EXPECT_TRUE(run(1) == run(2)) << name;
  }
}

}  // namespace
}  // namespace gpscan::testing
