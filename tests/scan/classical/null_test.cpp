#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "scan/classical/brief_plan.hpp"
#include "scan/classical/variates.hpp"
#include "tests/scan/classical/plain_scan.hpp"

namespace gpscan::testing {
namespace {

double log_choose(double n, double k) {
  return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
}

/// Kolmogorov's distance of many draws from a distribution, times the root of their number. Chance
/// passes 1.95 once in a thousand times.
double draws_distance(const std::function<double()>& draw,
                      const std::function<double(double)>& log_mass, int least, int most) {
  constexpr int kDraws = 40000;
  std::map<double, double> seen;
  for (int i = 0; i < kDraws; ++i) seen[draw()] += 1.0 / kDraws;
  double gap = 0;
  double widest = 0;
  for (int k = least; k <= most; ++k)
    widest = std::max(widest, std::abs(gap += seen[k] - std::exp(log_mass(k))));
  return widest * std::sqrt(kDraws);
}

TEST(Variates, HaveTheirDistributions) {
  Variates random({.seed = 3});
  for (const int n : {5, 17, 300, 100000}) {
    for (const double p : {0.001, 0.3, 0.5, 0.96}) {
      const auto mass = [&](double k) {
        return log_choose(n, k) + k * std::log(p) + (n - k) * std::log1p(-p);
      };
      EXPECT_LT(draws_distance([&] { return random.binomial(n, p, 1 - p); }, mass, 0, n), 1.95)
          << n << ' ' << p;
    }
  }
  for (const auto& sizes :
       {std::array{4, 9, 3}, {40, 20, 5000}, {900, 700, 300}, {30000, 50000, 90000}}) {
    const int drawn = sizes[0];
    const int first = sizes[1];
    const int second = sizes[2];
    const auto mass = [&](double k) {
      return log_choose(first, k) + log_choose(second, drawn - k) -
             log_choose(first + second, drawn);
    };
    EXPECT_LT(draws_distance([&] { return random.hypergeometric(drawn, first, second); }, mass,
                             std::max(0, drawn - second), std::min(drawn, first)),
              1.95)
        << drawn;
  }
}

struct NullCase {
  const char* name;
  Null null;
  CountsShape shape;
  std::function<void(Dataset&, ScanOptions&)> adjust = {};
  double highest_level = 1;  ///< Approximate replicates need only be right where it matters.
};

void PrintTo(const NullCase& kind, std::ostream* out) {
  *out << kind.name;
}

auto with_rules(const ClassicalRules& rules) {
  return [rules](Dataset& data, ScanOptions&) {
    Study study;
    study.rules = rules;
    data.study = std::make_shared<Study>(study);
  };
}

class ClassicalPValues : public ::testing::TestWithParam<NullCase> {};

TEST_P(ClassicalPValues, AreUniform) {
  constexpr int kSets = 400;
  constexpr int kReplicates = 31;
  const NullCase& kind = GetParam();
  std::vector<double> p_values;
  for (unsigned seed = 0; seed < kSets; ++seed) {
    Dataset data = null_counts(kind.shape, kind.null, seed);
    Options options = {.scan = {.replicates = kReplicates, .top = 1, .null = kind.null},
                       .run = {.seed = seed, .threads = 1}};
    if (kind.adjust) kind.adjust(data, options.scan);
    const ScanResult result = scan(data, options);
    p_values.push_back(result.clusters.empty() ? 1 : result.clusters[0].p_value.value_or(-1));
  }
  for (int rank = 1; rank <= kind.highest_level * kReplicates; ++rank) {
    const double level = rank / (kReplicates + 1.0);
    const auto below = std::ranges::count_if(p_values, [&](double p) { return p < level + 1e-9; });
    EXPECT_NEAR(static_cast<double>(below) / kSets, level,
                3.6 * std::sqrt(level * (1 - level) / kSets));
  }
}

INSTANTIATE_TEST_SUITE_P(
    Nulls, ClassicalPValues,
    ::testing::Values(NullCase{"Poisson", Null::poisson, {}},
                      NullCase{"PoissonMap", Null::poisson, {25, 1, 300}},
                      NullCase{"PoissonProspective",
                               Null::poisson,
                               {14, 12, 0.8},
                               [](Dataset&, ScanOptions& o) { o.last = 1; }},
                      NullCase{"PoissonWithinPeriods",
                               Null::poisson,
                               {},
                               with_rules({.trend = ClassicalRules::Trend::within_periods})},
                      NullCase{"PoissonWithinSites",
                               Null::poisson,
                               {},
                               with_rules({.levels = ClassicalRules::Levels::within_sites})},
                      NullCase{"PoissonStreams", Null::poisson, {10, 8, 2, 2}},
                      NullCase{"Bernoulli", Null::bernoulli, {14, 12, 8}},
                      NullCase{"Permutation", Null::permutation, {}},
                      NullCase{"PermutationOfManyCases", Null::permutation, {10, 8, 500}},
                      NullCase{"PermutationByWeekday",
                               Null::permutation,
                               {12, 28, 3},
                               [](Dataset&, ScanOptions& o) {
                                 o.weekday_by_site = true;
                                 o.last = 1;
                                 o.max_periods = 7;
                               }},
                      NullCase{"PermutationWithGaps",
                               Null::permutation,
                               {14, 20, 12},
                               [](Dataset& data, ScanOptions&) {
                                 for (std::size_t p = 3; p < data.size(); p += 11)
                                   data.streams[0].values[p] = NAN;
                               },
                               0.5}),
    [](const auto& test) { return test.param.name; });

TEST(ClassicalNull, DoesNotDependOnThreads) {
  const Dataset data = null_counts({30, 20, 1}, Null::permutation, 1);
  const auto maxima = [&](int threads) {
    return scan(data, {.scan = {.replicates = 99, .null = Null::permutation},
                       .run = {.threads = threads}})
        .null_maxima;
  };
  EXPECT_EQ(maxima(1), maxima(3));
}

TEST(ClassicalNull, RefusesWhatItCannotDescribe) {
  const auto message = [](const Dataset& data, const ScanOptions& options) -> std::string {
    try {
      scan(data, {.scan = options});
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  };
  using ::testing::HasSubstr;
  Dataset data = null_counts({}, Null::poisson, 1);
  EXPECT_THAT(message(data, {.null = Null::bernoulli}), HasSubstr("whole numbers"));
  EXPECT_THAT(message(data, {.null = Null::poisson, .weekday_by_site = true}),
              HasSubstr("‹null=permutation›"));
  EXPECT_THAT(message(data, {.null = Null::poisson, .min_periods = 13}),
              HasSubstr("‹min_periods›"));
  EXPECT_THAT(message(null_counts({9, 1}, Null::poisson, 1), {.null = Null::permutation}),
              HasSubstr("periods"));
  data.streams[0].values[0] = 0.5;
  EXPECT_THAT(message(data, {.null = Null::poisson}), HasSubstr("is for counts"));
}

TEST(IfIndependent, PlansByTheSizeOfTheData) {
  ScanResult learned;
  learned.streams.emplace_back().fit.family = Family::counts;
  const auto plan = [&](const Dataset& data, const ScanOptions& options) {
    return plan_if_independent(data, Geometry(data), {.scan = options}, learned);
  };
  Dataset small = null_counts({}, Null::poisson, 1);
  const BriefPlan whole = plan(small, {}).value_or(BriefPlan());
  EXPECT_EQ(whole.options.scan.null, Null::poisson);
  EXPECT_EQ(whole.options.scan.replicates, 999);
  EXPECT_EQ(whole.density, 0);
  Dataset large = null_counts({900, 200, 0.1}, Null::permutation, 1);
  large.exposure.clear();
  const BriefPlan brief = plan(large, {}).value_or(BriefPlan());
  EXPECT_EQ(brief.options.scan.null, Null::permutation);
  EXPECT_THAT(brief.options.scan.replicates, ::testing::AnyOf(99, 199));
  EXPECT_GT(brief.density, 0);
  EXPECT_FALSE(plan(small, {.if_independent = false}));
  EXPECT_FALSE(plan(small, {.method = Method::exact}));
  learned.streams[0].fit.family = Family::measurements;
  EXPECT_FALSE(plan(small, {}));
}

}  // namespace
}  // namespace gpscan::testing
