#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "scan/job.hpp"

namespace gpscan {
namespace {

ScanResult with_scores(const std::vector<double>& scores) {
  ScanResult result;
  for (const double score : scores) result.clusters.emplace_back().llr = score;
  return result;
}

std::vector<double> one_to(int count) {
  std::vector<double> values(count);
  std::iota(values.begin(), values.end(), 1);
  return values;
}

TEST(Significance, CountsTheMaximaAtOrAboveTheScore) {
  ScanResult result = with_scores({200, 95.5, 95, 0.5});
  apply_test(result, one_to(112), {.last = 7, .replicates = 99});
  EXPECT_EQ(result.null_maxima, one_to(99));
  EXPECT_EQ(result.threshold, 95);
  const double expected[] = {0.01, 0.05, 0.06, 1};
  for (int i = 0; i < 4; ++i) {
    EXPECT_DOUBLE_EQ(result.clusters[i].p_value.value(), expected[i]);
    EXPECT_DOUBLE_EQ(result.clusters[i].recurrence_interval.value(), 7 / expected[i]);
    EXPECT_EQ(result.clusters[i].significant, i < 2);
    EXPECT_EQ(result.clusters[i].gumbel_p_value.has_value(), i == 0);
  }
}

TEST(Significance, NeedsEnoughReplicates) {
  ScanResult result = with_scores({200});
  apply_test(result, {}, {.replicates = 0});
  EXPECT_FALSE(result.clusters[0].p_value.has_value());
  apply_test(result, one_to(18), {.replicates = 18});
  EXPECT_FALSE(result.clusters[0].significant || result.threshold.has_value());
  EXPECT_THAT(result.warnings, ::testing::ElementsAre(::testing::HasSubstr("use 19 or more")));
}

TEST(Significance, EstimatesTheTailOfGumbelMaxima) {
  std::vector<double> maxima = one_to(999);
  for (double& x : maxima) x = 10 - 1.3 * std::log(-std::log((x - 0.5) / 999));
  ScanResult result = with_scores({1e6, 10 + 1.3 * std::log(1e6), 10 + 1.3 * std::log(1e4)});
  ScanResult learned = result;
  apply_test(result, maxima, {.null = Null::poisson});
  EXPECT_GT(result.clusters[0].gumbel_p_value.value(), 0);
  EXPECT_NEAR(result.clusters[1].gumbel_p_value.value(), 1e-6, 1e-7);
  // A learned null is trusted down to a hundredth of the least p-value.
  apply_test(learned, maxima, {});
  EXPECT_FALSE(learned.clusters[1].gumbel_p_value);
  EXPECT_NEAR(learned.clusters[2].gumbel_p_value.value(), 1e-4, 1e-5);
}

TEST(Significance, StopsEarlyOnlyOnceTheVerdictIsFixed) {
  const ScanOptions options = {.replicates = 99, .early_stop = true};
  ScanResult weak = with_scores({30.5, 2});
  EXPECT_EQ(early_stop_count(weak, one_to(34), options), 0);
  EXPECT_EQ(early_stop_count(weak, one_to(48), options), 35);
  EXPECT_EQ(early_stop_count(weak, one_to(48), {.replicates = 99}), 0);
  apply_test(weak, one_to(48), options);
  EXPECT_TRUE(weak.stopped_early);
  EXPECT_DOUBLE_EQ(weak.clusters[0].p_value.value(), 6.0 / 36);

  ScanResult strong = with_scores({95.5});
  apply_test(strong, one_to(112), options);
  EXPECT_TRUE(strong.clusters[0].significant);
  EXPECT_FALSE(strong.stopped_early);
}

TEST(Significance, JoinsEventsThroughSignificantClustersOnly) {
  ScanResult result = with_scores({205, 204, 203, 202, 1});
  result.clusters[0].touches = {3, 4};
  result.clusters[1].touches = {4};
  result.clusters[2].touches = {3};
  result.clusters[3].touches = {0, 2};
  result.clusters[4].touches = {0, 1};
  apply_test(result, one_to(99), {.replicates = 99});
  std::vector<int> events;
  events.reserve(result.clusters.size());
  for (const Cluster& cluster : result.clusters) events.push_back(cluster.event);
  EXPECT_THAT(events, ::testing::ElementsAre(1, 2, 1, 1, 0));
}

}  // namespace
}  // namespace gpscan
