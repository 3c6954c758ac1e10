#include <gmock/gmock.h>

#include <cmath>
#include <fstream>

#include "gpscan/gpscan.hpp"
#include "ski/fit/scoring.hpp"
#include "tests/ski/plain_gp.hpp"
#include "tests/support/shared_files.hpp"

namespace gpscan::testing {
namespace {

void expect_gradient_of_differences(const LikelihoodOf& likelihood, Covariance covariance,
                                    double tolerance) {
  constexpr double kStep = 0.005;
  std::vector<Parameter> parameters = {{{2, 3}}};
  for (Index slot = 0; slot < std::ssize(slots_of(covariance)); ++slot)
    parameters.push_back({{slot}});
  const Likelihood at = likelihood(covariance, parameters);
  for (Index p = 0; p < std::ssize(parameters); ++p) {
    const auto moved = [&](double step) {
      Covariance other = covariance;
      for (const Index slot : parameters[p].slots) *slots_of(other)[slot] *= std::exp(step);
      return likelihood(other, {}).value;
    };
    EXPECT_NEAR(at.gradient[p], (moved(kStep) - moved(-kStep)) / (2 * kStep), tolerance) << p;
    EXPECT_GT(at.information(p, p), 0);
  }
}

TEST(Likelihood, HasTheGradientOfItsDifferences) {
  Shape shape = make_shape("panel", 300);
  Options options = fixed_model(Kernel::matern32, shape.lengthscales, 0.2);
  options.model.mean = Mean::automatic;
  fill_with_draw(shape.data, options.model);
  const PlainGp plain(shape.data, fit(shape.data, options));
  const Sampling& sampling = plain.stream.sampling;
  const Vector scores = plain.stream.on_cells(plain.stream.margins.scores);
  const SampledLikelihood sampled(sampling, scores,
                                  sampled_parents(sampling, Vector::Ones(3), 20, 200), true);
  for (const Kernel kernel : {Kernel::rbf, Kernel::matern12, Kernel::matern32, Kernel::matern52}) {
    Covariance covariance = {
        {Covariance::space_time("", 0.7, kernel, Eigen::Vector3d(2, 3, 2), 2),
         Covariance::space_time("", 0.3, kernel, Eigen::Vector3d(HUGE_VAL, HUGE_VAL, 5), 2)},
        0.3};
    covariance.components[1].same_site = true;
    expect_gradient_of_differences(sampled, covariance, 0.01);
    for (const MeanSpace& mean : {MeanSpace(), plain.mean}) {
      expect_gradient_of_differences(
          [&](const Covariance& at, const std::vector<Parameter>& parameters) {
            return dense_likelihood(sampling, scores, mean, at, parameters);
          },
          covariance, 0.002);
    }
  }
}

TEST(Likelihood, IsExactWhenEveryEarlierPointIsAParent) {
  Dataset data = scattered_data(30, 2, 1);
  const Options options = fixed_model(Kernel::matern52, {3, 4}, 0.2);
  fill_with_draw(data, options.model);
  const PlainGp plain(data, fit(data, options));
  const Sampling& sampling = plain.stream.sampling;
  const Vector scores = plain.stream.on_cells(plain.values);
  const SampledLikelihood sampled(sampling, scores,
                                  sampled_parents(sampling, Vector::Ones(2), 29, 30), false);
  EXPECT_NEAR(sampled(plain.state.covariance, {}).value,
              dense_likelihood(sampling, scores, {}, plain.state.covariance, {}).value, 1e-3);
}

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
  Options options = {.model = {Family::gaussian, Kernel::rbf, Mean::zero, Engine::dense}};
  const StreamFit best = fit(data, options).streams()[0];
  EXPECT_NEAR(best.log_likelihood, -239.003677164654, 1e-6);
  EXPECT_THAT(best.lengthscale,
              ::testing::Pointwise(::testing::DoubleNear(2e-3), {2.0611, 3.6359, 1.3718}));

  options.model.lengthscale = {2, 3.5, 1.4};
  options.model.signal_variance = 1.7;
  options.model.noise_variance = 0.2;
  EXPECT_NEAR(fit(data, options).streams()[0].log_likelihood, -241.04412792293655, 1e-8);
}

TEST(Fit, OnSamplesIsAboutAsLikelyAsTheTruth) {
  for (const char* name : kShapes) {
    Shape shape = make_shape(name, 1000);
    Options options = fixed_model(Kernel::matern32, shape.lengthscales, 0.09);
    fill_with_draw(shape.data, options.model);
    const double of_truth = fit(shape.data, options).streams()[0].log_likelihood;
    const StreamFit found =
        fit(shape.data,
            {.model = {Family::gaussian, Kernel::matern32, Mean::constant, Engine::ski}})
            .streams()[0];
    options.model.lengthscale = found.lengthscale;
    options.model.signal_variance = found.signal_variance;
    options.model.noise_variance = found.noise_variance;
    EXPECT_GT(fit(shape.data, options).streams()[0].log_likelihood, of_truth - 2) << name;
  }
}

TEST(Engines, RefuseWhatTheyCannotDo) {
  Shape shape = make_shape("panel", 300);
  Options options = fixed_model(Kernel::rbf, shape.lengthscales, 0.1);
  fill_with_draw(shape.data, options.model);
  options.model.engine = Engine::kronecker;
  EXPECT_THROW(predict(shape.data, fit(shape.data, options), shape.data, options), InputError);
  Dataset large = scattered_data(20001, 1, 1);
  large.streams[0].values = large.axes[0].coordinates;
  EXPECT_THROW(fit(large, {.model = {.engine = Engine::dense}}), InputError);
}

TEST(ModelFile, ReadsBackAndRefusesDamage) {
  Shape shape = make_shape("panel", 400);
  const Dataset& data = shape.data;
  fill_with_draw(shape.data, fixed_model(Kernel::rbf, shape.lengthscales, 0.3).model);
  const Model model = fit(data);
  const std::string text = model.to_json();
  EXPECT_EQ(Model::from_json(text).to_json(), text);
  EXPECT_EQ(predict(data, Model::from_json(text), data).streams[0].mean,
            predict(data, model, data).streams[0].mean);

  const auto after = [&](const std::string& place, const std::string& more) {
    return std::string(text).insert(text.find(place) + place.size(), more);
  };
  for (const std::string& bad :
       {text.substr(0, text.size() / 2), std::string("[]"), after("\"variance\": ", "-"),
        after("\"noise\": ", "-"), after("\"family\": \"", "x"),
        after("\"lengthscales\": [", "1,")}) {
    EXPECT_THROW(Model::from_json(bad), InputError) << bad;
  }
  EXPECT_THAT([&] { Model::from_json(after("\"format_version\": ", "9")); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("newer")));
  EXPECT_THROW(predict(scattered_data(20, 2, 1), model, data), InputError);
}

}  // namespace
}  // namespace gpscan::testing
