#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <random>

#include "gpscan/gpscan.hpp"
#include "ski/model/families/count_rates.hpp"
#include "ski/model/families/family.hpp"
#include "ski/model/mean/choose_mean.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;

/// The least count that is exceeded with a probability of at most `tail`.
int plain_poisson(double mean, double tail) {
  double beyond = 1;
  for (int k = 0;; ++k) {
    beyond -= std::exp(k * std::log(mean) - mean - std::lgamma(k + 1));
    if (beyond <= tail) return k;
  }
}

TEST(Variates, PoissonInvertsItsDistributionFarIntoTheTail) {
  const Batch means = Batch::LinSpaced(-4, 6).exp();
  int wrong = 0;
  int tried = 0;
  for (const float tail : Eigen::ArrayXf::LinSpaced(400, -19, -0.001F).exp().eval()) {
    const Batch counts = poisson_variate(means, Batch::Constant(tail));
    for (int lane = 0; lane < kLanes; ++lane, ++tried) {
      const int miss = std::abs(static_cast<int>(counts[lane]) - plain_poisson(means[lane], tail));
      ASSERT_LE(miss, 1) << means[lane] << " at " << tail;
      wrong += miss;
    }
  }
  EXPECT_LT(wrong, tried / 100);
}

TEST(Variates, GammaHasItsMeanAndVariance) {
  constexpr Index kRows = 100000;
  const Batch variance = Batch::LinSpaced(0, 3);
  const LaneRandom random{{.seed = 3}};
  const Block<float> normal = random.normal(0, 0, kRows);
  const Block<float> uniform = random.uniform(1, 0, kRows);
  Batch sum = Batch::Zero();
  Batch squares = Batch::Zero();
  for (Index i = 0; i < kRows; ++i) {
    const Batch off =
        gamma_variate(variance, lanes<kLanes>(normal, i), lanes<kLanes>(uniform, i)) - 1;
    sum += off / kRows;
    squares += off.square() / kRows;
  }
  EXPECT_LT(sum.abs().maxCoeff(), 0.02);
  EXPECT_LT(((squares - variance).abs() / (variance + 0.01F)).maxCoeff(), 0.06);
}

/// 30 sites x 140 days of values that are made one by one.
template <class Make>
Dataset made_panel(Make make) {
  Dataset data = panel_data(30, 140, 0, 4);
  std::mt19937 random(11);
  for (int i = 0; i < 30 * 140; ++i) data.streams[0].values[i] = make(i / 140, i % 140, random);
  return data;
}

double counted(double mean, std::mt19937& random) {
  return std::poisson_distribution<int>(mean)(random);
}

TEST(Counts, RatesRecoverDispersionZerosAndTheWeek) {
  const Dataset data = made_panel([](int site, int day, std::mt19937& random) {
    const double mean =
        (8 + site) * (day % 7 < 2 ? 0.5 : 1) * std::gamma_distribution(5.0, 0.2)(random);
    return std::bernoulli_distribution(0.25)(random) ? 0 : counted(mean, random);
  });
  const Observations observations(data, Geometry(data), 0, false);
  const MeanTerms terms = choose_mean(Mean::automatic, data, observations);
  EXPECT_TRUE(terms.site_levels && terms.weekday);
  EXPECT_FALSE(terms.trend || terms.hour || terms.season);
  const CountRates rates(observations.values, {terms, data, observations},
                         Vector::Ones(observations.size()));
  EXPECT_NEAR(rates.zeros, 0.25, 0.03);
  EXPECT_NEAR(rates.dispersion, 0.2, 0.05);
  EXPECT_NEAR(rates.profile[0] / rates.profile[3], 0.5, 0.07);
}

TEST(Families, AClosedStationLeavesTheFitAlone) {
  for (const Family family : {Family::counts, Family::measurements}) {
    const auto fitted = [&](int closed_days) {
      const Dataset data = made_panel([&](int site, int day, std::mt19937& random) {
        const double count = counted(200 + 10 * site, random);
        return site % 10 == 3 && day < closed_days ? 0 : count;
      });
      return fit(data, {.model = {.family = family}}).streams()[0];
    };
    const StreamFit open = fitted(0);
    const StreamFit closed = fitted(45);
    EXPECT_NEAR(closed.noise_variance / open.noise_variance, 1, 0.08);
    EXPECT_LT(closed.signal_variance, 0.05 * closed.noise_variance);
  }
}

// Of n values whose sizes have the tail x^-3, the largest passes (20 n)^(1/3) one time in 20.
TEST(FarTail, LiesAboveAPowerLawAndFarBelowOneEvent) {
  const Points points = points_of(lattice_data({40, 40, 40}, 0, 1));
  const auto size = static_cast<double>(points.size());
  const Batch rare = Batch::Constant(4.80F);  // Passed with a chance of 1 / (20 n).
  Vector log_ratios(20);
  for (unsigned seed = 0; seed < log_ratios.size(); ++seed) {
    Vector residuals = normal_vector(points.size(), seed).unaryExpr([](double z) {
      return std::pow(std::erfc(z / std::numbers::sqrt2) / 2, -1.0 / 3);
    });
    const double bound = FarTail(points, residuals).bound(rare)[0];
    log_ratios[seed] = std::log(bound / std::cbrt(20 * size));
    for (const Index row : {0, 40, 80, 1600, 1640, 1680})
      residuals.segment<3>(row).setConstant(1e4);
    EXPECT_LT(FarTail(points, residuals).bound(rare)[0], 5 * bound);
  }
  EXPECT_NEAR(log_ratios.mean(), std::log(1.5), 0.25);
  const Points few = points_of(lattice_data({15, 15, 15}, 0, 1));
  EXPECT_TRUE(std::isinf(FarTail(few, normal_vector(few.size(), 1)).start()));
}

TEST(Families, TheValuesChooseTheFamily) {
  const auto family_of = [](auto make, const ModelOptions& options = {}) {
    const Dataset data = made_panel(make);
    return choose_family(options, {data, Geometry(data), 0, false});
  };
  const auto events = [](int, int, std::mt19937& random) { return counted(0.1, random); };
  const auto halves = [](int, int, std::mt19937& random) { return counted(4, random) / 2; };
  const auto percent = [](int, int, std::mt19937& random) { return 90 + counted(2, random); };
  EXPECT_EQ(family_of(events), Family::counts);
  EXPECT_EQ(family_of(halves), Family::measurements);
  EXPECT_EQ(family_of(percent), Family::measurements);
  EXPECT_EQ(family_of(events, {.noise_variance = 1}), Family::gaussian);
  EXPECT_THAT([&] { family_of(halves, {.family = Family::counts}); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("counts are whole")));
}

TEST(Families, ExposureAndCovariatesShapeTheExpectedCount) {
  const auto people = [](int day) { return 1000.0 + 50 * (day % 11); };
  const auto heat = [](int site, int day) { return std::sin(site + 0.9 * day); };
  const auto mean = [&](int site, int day) {
    return people(day) * 0.02 * std::exp(0.4 * heat(site, day));
  };
  Dataset data = made_panel(
      [&](int site, int day, std::mt19937& random) { return counted(mean(site, day), random); });
  data.covariates = {{"heat", {}}};
  for (int i = 0; i < 30 * 140; ++i) {
    data.exposure.push_back(people(i % 140));
    data.covariates[0].values.push_back(heat(i / 140, i % 140));
  }
  const Model model = fit(data);
  EXPECT_THAT(model.streams()[0].description, HasSubstr("'heat'"));
  const StreamPrediction found = predict(data, model, data).streams[0];
  for (int i = 0; i < 30 * 140; i += 37) {
    EXPECT_NEAR(found.mean[i] / mean(i / 140, i % 140), 1, 0.08);
    EXPECT_NEAR(found.sd[i] / std::sqrt(mean(i / 140, i % 140)), 1, 0.12);
  }
}

}  // namespace
}  // namespace gpscan::testing
