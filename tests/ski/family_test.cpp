#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "gpscan/gpscan.hpp"
#include "ski/model/families/family.hpp"
#include "ski/model/families/margins.hpp"
#include "ski/model/mean/choose_mean.hpp"
#include "tests/ski/plain_gp.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;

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

TEST(Counts, MarginsRecoverDispersionZerosAndTheWeek) {
  for (const double zeros : {0.0, 0.25}) {
    const Dataset data = made_panel([&](int site, int day, std::mt19937& random) {
      const double mean =
          (8 + site) * (day % 7 < 2 ? 0.5 : 1) * std::gamma_distribution(5.0, 0.2)(random);
      return std::bernoulli_distribution(zeros)(random) ? 0 : counted(mean, random);
    });
    const Observations observations(data, Geometry(data), 0, false);
    const MeanTerms terms = choose_mean(Mean::automatic, data, observations);
    EXPECT_TRUE(terms.site_levels && terms.weekday);
    EXPECT_FALSE(terms.trend || terms.hour || terms.season);
    const Design design(terms, data, observations);
    const Margins margins({observations, design, Family::counts});
    EXPECT_NEAR(margins.excess_zeros(), zeros, 0.05);
    EXPECT_NEAR(margins.baseline().mean[0] / margins.baseline().mean[3], 0.5, 0.07);
    EXPECT_NEAR(variance_of(margins.scores()), 1, 0.15);
    if (zeros == 0) {
      EXPECT_NEAR(margins.baseline().dispersion, 0.2, 0.04);
    }
  }
}

TEST(Counts, ScoresHaveTheirTabledMoments) {
  const CountScores scores(0.3, 0.01, 20);
  std::mt19937 random(5);
  for (const double mean : {0.03, 0.7, 12.0}) {
    const CountScores::Moments tabled = scores.moments(mean);
    const Vector drawn = Vector::NullaryExpr(100000, [&] {
      const double count = counted(mean * std::gamma_distribution(1 / 0.3, 0.3)(random), random);
      return scores.residual(count, mean, tabled, 1);
    });
    EXPECT_NEAR(drawn.mean(), 0, 0.01);
    EXPECT_NEAR(variance_of(drawn) / tabled.variance, 1, 0.06);
    EXPECT_NEAR(drawn.array().cube().mean(), tabled.third, 0.04);
  }
}

TEST(Tails, MakeHeavyTailsNormalAndKeepTheOrder) {
  std::mt19937 random(3);
  const Vector heavy =
      Vector::NullaryExpr(20000, [&] { return std::student_t_distribution(3.0)(random) / 1.2; });
  const Tails tails(heavy);
  EXPECT_NEAR(tails.score(heavy.maxCoeff()), 4, 0.8);
  for (double value = 0.5; value < 1e6; value *= 3) {
    EXPECT_GT(tails.score(3 * value), tails.score(value));
    EXPECT_NEAR(tails.value(tails.score(-value)) / -value, 1, 1e-3);
  }
  Vector few = normal_vector(40, 1);
  few.head(2).setConstant(25);
  EXPECT_GT(Tails(few).score(25), 8);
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
    EXPECT_NEAR(closed.noise_variance / open.noise_variance, 1, 0.12);
    EXPECT_LT(closed.signal_variance, 0.05 * closed.noise_variance) << closed.description;
  }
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
