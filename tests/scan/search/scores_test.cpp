#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "scan/search/likelihood_ratio.hpp"
#include "scan/search/window_pool.hpp"
#include "ski/marginal/count_scores.hpp"

namespace gpscan::testing {
namespace {

TEST(LikelihoodRatio, IsKulldorffsForAPoissonCountAndNormalWithoutSkew) {
  for (const double mean : {0.1, 4.0, 300.0}) {
    const double count = 2 * mean + 3;
    const double sd = std::sqrt(mean);
    EXPECT_NEAR(likelihood_ratio((count - mean) / sd, 1 / sd),
                count * std::log(count / mean) - count + mean, 1e-9);
  }
  EXPECT_DOUBLE_EQ(likelihood_ratio(-3, 0), 4.5);
}

TEST(WindowPool, SumsOnlyWindowsThatOverlapWithOneSign) {
  const std::vector<Id> rows = {0, 1, 2};
  WindowPool pool(0);
  pool.add({.score = 9, .sign = 1, .rows = rows, .begin = 0, .end = 3});
  pool.add({.score = 8, .sign = 1, .rows = rows, .begin = 2, .end = 5});
  pool.add({.score = 7, .sign = -1, .rows = rows, .begin = 0, .end = 3});
  pool.add({.score = 6, .sign = 1, .rows = rows, .begin = 7, .end = 9});
  const std::vector<Window> peaks = pool.peaks();
  ASSERT_EQ(peaks.size(), 3U);
  EXPECT_NEAR(peaks[0].score, std::log(std::exp(9) + std::exp(8)), 1e-12);
  EXPECT_NEAR(peaks[1].score, 7, 1e-12);
  EXPECT_NEAR(peaks[2].score, 6, 1e-12);
}

TEST(CountScores, TabulatesTheMomentsOfSimulatedCounts) {
  constexpr int kDraws = 100'000;
  constexpr int kSize = 4;
  const Dispersion dispersion = {.shape = 1.0 / kSize};
  const CountScores scores(dispersion, 0.01, 500);
  std::mt19937 random(1);
  for (const double mean : {0.03, 0.7, 6.0, 200.0}) {
    std::negative_binomial_distribution<int> count(kSize, kSize / (kSize + mean));
    double sum = 0;
    double squares = 0;
    for (int draw = 0; draw < kDraws; ++draw) {
      const double residual = dispersion.residual(count(random), mean);
      sum += residual / kDraws;
      squares += residual * residual / kDraws;
    }
    EXPECT_NEAR(scores.moments(mean).mean, sum, 0.02) << mean;
    EXPECT_NEAR(scores.moments(mean).variance, squares - sum * sum, 0.03) << mean;
  }
}

}  // namespace
}  // namespace gpscan::testing
