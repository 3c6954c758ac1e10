#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <random>

#include "gpscan/gpscan.hpp"
#include "ski/linalg/point_tree.hpp"
#include "ski/model/state.hpp"
#include "ski/model/stream_model.hpp"
#include "tests/ski/plain_gp.hpp"
#include "tests/support/shared_files.hpp"

namespace gpscan::testing {
namespace {

Options paper_options(Mean mean, Engine engine = Engine::automatic) {
  return {
      .model = {.family = Family::gaussian, .kernel = Kernel::rbf, .mean = mean, .engine = engine}};
}

Covariance fill_with_draw(Dataset& data, const std::vector<double>& lengths, double noise,
                          unsigned seed = 1) {
  const Points points = points_of(data);
  Covariance truth = Covariance::single(Kernel::rbf, lengths, 1.5, noise, points.time_axis);
  set_values(data, plain_draw(truth, points, seed));
  return truth;
}

Vector values_of(const Dataset& data) {
  const std::vector<double>& values = data.streams[0].values;
  return Eigen::Map<const Vector>(values.data(),
                                  std::ssize(values))(Geometry(data).observations(data.streams[0]));
}

/// One stream, conditioned, with the blocks of its neighborhoods.
struct Conditioned {
  Conditioned(const Dataset& data, const Model& model, const Options& options, Index k)
      : geometry(data), stream(std::move(condition(data, geometry, model, options, monitor)[0])) {
    const Points points = points_of(data);
    const PointTree tree(points.x);
    for (Index i = 0; i < points.size(); ++i) sets.push_back(tree.nearest(points.x.row(i), k));
    sums.resize(sets.size());
    stream->local_precision(sets, [&](Index set, std::span<const double> block) {
      sums[set] = Eigen::Map<const Vector>(block.data(), std::ssize(block)).sum();
    });
  }

  Geometry geometry;
  Monitor monitor;
  std::unique_ptr<StreamModel> stream;
  IndexSets sets;
  Vector sums;  ///< w'Pw for each whole neighborhood.
};

TEST(Fit, ReachesTheKnownMaximum) {
  std::ifstream file(shared_file("golden/scattered.csv"));
  if (!file) GTEST_SKIP();
  Dataset data = scattered_data(0, 3, 0);
  file.ignore(100, '\n');
  char comma = 0;
  for (double x = 0, y = 0, t = 0, a = 0, b = 0;
       file >> x >> comma >> y >> comma >> t >> comma >> a >> comma >> b;) {
    data.axes[0].coordinates.push_back(x);
    data.axes[1].coordinates.push_back(y);
    data.axes[2].coordinates.push_back(t);
    data.streams[0].values.push_back(a);
  }
  Options options = paper_options(Mean::zero, Engine::dense);
  const StreamFit best = fit(data, options).streams()[0];
  EXPECT_NEAR(best.log_likelihood, -239.003677164654, 1e-6);
  EXPECT_THAT(best.lengthscale,
              ::testing::Pointwise(::testing::DoubleNear(2e-3), {2.0611, 3.6359, 1.3718}));

  options.model.lengthscale = {2, 3.5, 1.4};
  options.model.signal_variance = 1.7;
  options.model.noise_variance = 0.2;
  EXPECT_NEAR(fit(data, options).streams()[0].log_likelihood, -241.04412792293655, 1e-8);
}

TEST(Fit, SkiRecoversALatticeWithGapsAndScoresItAsDenseAlgebraDoes) {
  Dataset data = lattice_data({14, 18, 24}, 0.2, 3);
  const Covariance truth = fill_with_draw(data, {0.9, 2.2, 1.9}, 0.3);
  const Options options = paper_options(Mean::zero, Engine::ski);
  const Model model = fit(data, options);
  const Covariance& found = model.state().streams[0].covariance;
  for (std::size_t p = 0; p < truth.parameters.size(); ++p) {
    EXPECT_NEAR(found.parameters[p] / truth.parameters[p], 1, 0.2) << "parameter " << p;
  }

  const Conditioned ski(data, model, options, 15);
  const PlainGp plain(found, points_of(data));
  const Vector weights = plain.precision * values_of(data);
  EXPECT_LT(relative_error(Eigen::Map<const Vector>(ski.stream->weights().data(), weights.size()),
                           weights),
            1e-5);
  double worst = 0;
  for (Index s = 0; s < ski.sets.size(); ++s) {
    worst = std::max(worst,
                     std::abs(ski.sums[s] / plain.precision(ski.sets[s], ski.sets[s]).sum() - 1));
  }
  EXPECT_LT(worst, 0.02);
  EXPECT_EQ(ski.stream->summarize().engine, Engine::ski);
}

TEST(Fit, AnAutomaticKernelFindsWhatAllSitesShare) {
  Dataset data = panel_data(30, 60, 0, 5);
  fill_with_draw(data, {0.8, 0.8, 1.5}, 0.4);
  const Vector days = normal_vector(60, 8);
  for (int i = 0; i < 30 * 60; ++i)
    data.streams[0].values[i] += days[i % 60] + days[std::max(0, i % 60 - 1)];
  const Options named = {.scan = {.method = Method::exact}};
  EXPECT_THAT(fit(data, named).streams()[0].description,
              ::testing::HasSubstr("shared by all sites"));
  EXPECT_THAT(fit(data).streams()[0].description, ::testing::HasSubstr("a level for each period"));
  set_values(data, normal_vector(Index{30} * 60, 2));
  EXPECT_EQ(fit(data, named).streams()[0].signal_variance, 0);
  EXPECT_EQ(fit(data).streams()[0].signal_variance, 0);
}

TEST(Conditioning, MatchesPlainAlgebraWithAnEstimatedMean) {
  Dataset data = scattered_data(150, 2, 1);
  fill_with_draw(data, {2, 1.5}, 0.2);
  const Options options = paper_options(Mean::linear);
  const Model model = fit(data, options);
  const Points points = points_of(data);
  Matrix x = Matrix::Ones(150, 3);
  x.rightCols(2) = points.x;
  const PlainGp plain(model.state().streams[0].covariance, points, x);
  const Vector y = values_of(data);
  const Vector weights = plain.precision * y;

  const Conditioned found(data, model, options, 6);
  const std::vector<SubsetEffect> effects = found.stream->effects(found.sets);
  const StreamResult result = found.stream->summarize();
  for (Index i = 0; i < 150; ++i) {
    const double precision = plain.precision(found.sets[i], found.sets[i]).sum();
    EXPECT_NEAR(found.sums[i], precision, 1e-8);
    EXPECT_NEAR(effects[i].precision, precision, 1e-8);
    EXPECT_NEAR(effects[i].sum, weights(found.sets[i]).sum(), 1e-8);
    EXPECT_NEAR(result.expected[found.stream->points()[i]],
                y[i] - weights[i] / plain.precision(i, i), 1e-8);
  }
  // Null weights are blind to the mean, as those of the data are.
  Block<float> null(150, kLanes);
  found.stream->draw_null(0, flat(view(null)));
  EXPECT_LT((x.transpose() * Matrix(null.cast<double>())).cwiseAbs().maxCoeff(), 1e-3);
}

TEST(Conditioning, WarnsWhenTheNullDoesNotFit) {
  Dataset data = panel_data(40, 150, 0, 5);
  const auto warnings = [&](const Options& options) {
    const Conditioned found(data, fit(data, options), options, 1);
    EXPECT_FALSE(found.stream->summarize().check.observed.empty());
    return found.monitor.warnings();
  };
  std::mt19937 random(1);
  for (double& value : data.streams[0].values) value = std::poisson_distribution<int>(0.05)(random);
  EXPECT_THAT(warnings(paper_options(Mean::linear)),
              ::testing::Contains(::testing::HasSubstr("extreme values")));
  EXPECT_THAT(warnings({}), ::testing::IsEmpty());
  for (int i = 0; i < 40 * 150; ++i) data.streams[0].values[i] += std::sin(i / 5.0);
  EXPECT_THAT(warnings({.model = {.kernel = Kernel::none}}),
              ::testing::Contains(::testing::HasSubstr("Neighbors in time")));
}

TEST(Predict, MatchesPlainAlgebraInEveryEngine) {
  for (auto [data, lengths] : {std::pair(scattered_data(2600, 2, 1), std::vector{0.9, 0.6}),
                               std::pair(lattice_data({46, 58}, 0, 1), std::vector{1.5, 3.0}),
                               std::pair(scattered_data(100, 2, 1), std::vector{2.0, 1.5})}) {
    fill_with_draw(data, lengths, 0.2);
    Options options = paper_options(Mean::zero);
    options.model.lengthscale = lengths;
    const Model model = fit(data, options);
    Dataset at = scattered_data(200, 2, 9);
    at.axes[1].kind = data.axes[1].kind;
    const Prediction found = predict(data, model, at, options);
    EXPECT_THAT(found.warnings, ::testing::IsEmpty());

    const Covariance& covariance = model.state().streams[0].covariance;
    const Matrix cross = plain_kernel(covariance, points_of(data), points_of(at));
    const Matrix solved = PlainGp(covariance, points_of(data)).precision * cross;
    const Vector y = values_of(data);
    const Geometry where(at);
    for (Index i = 0; i < 200; ++i) {
      const double sd =
          std::sqrt(covariance.signal() + covariance.noise() - solved.col(i).dot(cross.col(i)));
      EXPECT_NEAR(found.streams[0].mean[where.order[i]], solved.col(i).dot(y), 0.02 * sd);
      EXPECT_NEAR(found.streams[0].sd[where.order[i]], sd, 0.02 * sd);
    }
  }
}

TEST(ModelFile, ReadsBackAndRefusesDamage) {
  Dataset data = panel_data(12, 30, 0, 5);
  fill_with_draw(data, {2, 2, 3}, 0.3);
  const Model model = fit(data, {.scan = {.method = Method::exact}});
  const std::string text = model.to_json();
  EXPECT_EQ(Model::from_json(text).to_json(), text);
  EXPECT_EQ(predict(data, Model::from_json(text), data).streams[0].mean,
            predict(data, model, data).streams[0].mean);

  const auto changed = [&](const std::string& from, const std::string& to) {
    return std::string(text).replace(text.find(from), from.size(), to);
  };
  for (const std::string& bad :
       {text.substr(0, text.size() / 2), std::string("[]"),
        changed("\"variance\": 1", "\"variance\": 99"), changed("\"measurements\"", "\"other\""),
        changed("\"parameters\": [", "\"parameters\": [-1,")}) {
    EXPECT_THROW(Model::from_json(bad), InputError) << bad;
  }
  EXPECT_THAT([&] { Model::from_json(changed("\"format_version\": 1", "\"format_version\": 3")); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("newer")));
  EXPECT_THROW(predict(scattered_data(20, 2, 1), model, data), InputError);
}

TEST(ModelFile, KeepsTheDefaultScansFieldAndRefusesDamageToIt) {
  Dataset data = panel_data(12, 30, 0, 5);
  fill_with_draw(data, {2, 2, 3}, 0.3);
  const std::string text = fit(data).to_json();
  EXPECT_THAT(text, ::testing::HasSubstr("\"format_version\": 2"));
  EXPECT_EQ(Model::from_json(text).to_json(), text);
  for (const std::string name : {"\"stretch\": ", "\"variance\": "}) {
    const std::string bad = std::string(text).insert(text.find(name) + name.size(), "-");
    EXPECT_THROW(Model::from_json(bad), InputError) << bad;
  }
}

}  // namespace
}  // namespace gpscan::testing
