#include <gmock/gmock.h>

#include <algorithm>

#include "core/names.hpp"
#include "gpscan/error.hpp"
#include "scan/subsets/factor_record.hpp"
#include "scan/subsets/factors.hpp"
#include "scan/subsets/neighborhoods.hpp"
#include "tests/scan/brute_force.hpp"

namespace gpscan::testing {
namespace {

/// The groups of each neighborhood, as a part for each stream.
std::vector<std::vector<Part>> neighborhood_parts(const Bench& bench) {
  const Neighborhoods found = find_neighborhoods(bench.data, bench.geometry, bench.options);
  std::vector<std::vector<Part>> all(found.sets.size());
  for (Index set = 0; set < found.sets.size(); ++set) {
    for (const Id group : found.sets[set]) {
      for (std::size_t s = 0; s < bench.streams.size(); ++s) {
        Part& part = all[set].emplace_back();
        for (const Id p : found.groups[group]) part.emplace_back(s, p);
      }
    }
  }
  return all;
}

void expect_brute_force(Bench& bench) {
  expect_greedy_optimum(bench, [&](const std::vector<Cell>& taken) {
    double best = 0;
    for (const auto& parts : neighborhood_parts(bench)) {
      best = std::max(best, best_union(bench, parts, taken));
    }
    return best;
  });
}

/// The words that a random factor takes, and the largest relative error in w'Ew of its prefixes.
std::pair<std::size_t, double> packed(Rounding rounding, float spread) {
  constexpr Index kSize = 15;
  std::mt19937 random(3);
  std::vector<float> factor(triangle(kSize));
  for (float& entry : factor) entry = spread * std::uniform_real_distribution(-1.0F, 1.0F)(random);
  for (Index i = 1; i <= kSize; ++i) factor[triangle(i) - 1] = 1;
  std::vector<std::int16_t> record;
  pack_factor(factor, kSize, rounding, record);
  std::vector<float> read(factor.size());
  unpack_factor(record.data(), kSize, read.data());
  Matrix sums = Matrix::Zero(kSize, 2);
  double error = 0;
  for (Index i = 0; i < kSize; ++i) {
    for (Index j = 0; j <= i; ++j)
      sums.row(j) += Eigen::RowVector2d(factor[triangle(i) + j], read[triangle(i) + j]);
    error = std::max(error, std::abs(sums.col(1).squaredNorm() / sums.col(0).squaredNorm() - 1));
  }
  return {record.size(), error};
}

TEST(StoredFactors, LoseNoMoreThanTheirRoundingPromises) {
  using ::testing::Lt;
  using ::testing::Pair;
  EXPECT_THAT(packed(Rounding::none, 0.2F), Pair(256, 0));
  EXPECT_THAT(packed(Rounding::words, 0.2F), Pair(136, Lt(1e-4)));
  EXPECT_THAT(packed(Rounding::bytes, 0.2F), Pair(84, Lt(3e-3)));
  EXPECT_THAT(packed(Rounding::bytes, 2), Pair(136, Lt(3e-4)));
  EXPECT_THAT(packed(Rounding::bytes, 50), Pair(256, 0));
}

/// Varied by the seed, so that a loop over seeds meets every combination.
ScanOptions varied_options(int seed, int k) {
  return {.method = Method::exact,
          .direction = static_cast<Direction>(seed % 3),
          .k = k,
          .last = seed % 4 == 3 ? 1 : 0};
}

PlainSettings varied_model(int seed) {
  return {.lengthscale = 0.5 + 0.6 * (seed % 5),
          .noise_variance = seed % 2 == 0 ? 0.3 : 0.02,
          .site_levels = seed % 7 < 2};
}

TEST(ExactSearch, EqualsBruteForce) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    Bench bench(random_panel(random, 6, 4, 1, 0.1), varied_options(seed, 9), {varied_model(seed)});
    expect_brute_force(bench);
  }
}

TEST(ExactSearch, EqualsBruteForceOverStreamsWithTheirOwnGapsAndUnits) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const int streams = 2 + seed / 12;
    Dataset data = random_panel(random, 5, 4, streams, 0.2);
    for (double& value : data.streams[1].values) value *= 300;
    PlainSettings large = varied_model(seed + 2);
    large.scale = 300;
    Bench bench(data, varied_options(seed, 9 / streams), {varied_model(seed), large});
    expect_brute_force(bench);
  }
}

TEST(ExactSearch, EqualsBruteForceOverBlocks) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const int streams = 1 + seed % 2;
    Dataset data = random_panel(random, 6, 7, streams, 0.15);
    ScanOptions options = varied_options(seed, 8 / streams);
    if (seed < 8) {
      options.block_periods = 2 + seed / 4;
    } else if (seed < 16) {
      options = {.k = 4 / streams, .window = 4, .block_periods = 2, .last = options.last};
    } else {
      data.blocks.names.resize(14);
      for (std::size_t p = 0; p < data.size(); ++p) data.blocks.index.push_back(random() % 14);
    }
    Bench bench(data, options, {varied_model(seed)});
    expect_brute_force(bench);
  }
}

TEST(ExactSearch, GivesNothingForWhatTheMeanTakesUp) {
  std::mt19937 random(2);
  Dataset data = random_panel(random, 5, 3);
  for (const int p : {0, 1, 2}) data.streams[0].values[p] += 1000;
  data.streams[0].values[4] = data.streams[0].values[5] = NAN;
  Bench bench(data, {.k = 3, .window = 3}, {{.site_levels = true}});
  const std::optional<FoundSubset> found = bench.scanner()->next();
  ASSERT_TRUE(found.has_value());
  EXPECT_LT(found->score, 50);
  EXPECT_NEAR(found->score, bench.score(bench.cells(*found)), 1e-3 * found->score);
  EXPECT_THAT(bench.monitor.warnings(), ::testing::IsEmpty());
}

/// The best prefix of `cells`.
double best_prefix(const Bench& bench, std::vector<Cell> cells) {
  double best = 0;
  for (; !cells.empty(); cells.pop_back()) best = std::max(best, bench.score(cells));
  return best;
}

double plain_stepwise(const Bench& bench, std::vector<Cell> left) {
  std::vector<Cell> chosen;
  const auto with = [&](const Cell& cell) {
    std::vector<Cell> more = chosen;
    more.push_back(cell);
    return bench.score(more);
  };
  while (!left.empty()) {
    const auto next = std::ranges::max_element(left, {}, with);
    if (with(*next) <= bench.score(chosen)) break;
    chosen.push_back(*next);
    left.erase(next);
  }
  return bench.score(chosen);
}

/// Ranks by the residual given every observation outside the neighborhood.
double plain_grq(const Bench& bench, std::vector<Cell> cells) {
  const PlainStream& stream = bench.stream(0);
  std::vector<Index> rows;
  Vector weights(cells.size());
  for (const Cell& cell : cells) {
    rows.push_back(std::ranges::find(stream.points(), cell.second) - stream.points().begin());
    weights[std::ssize(rows) - 1] = stream.weights()[rows.back()];
  }
  Matrix lower = stream.precision()(rows, rows);
  cholesky(lower);
  const Vector residual = inverse_from_cholesky(lower) * weights;
  const std::vector<Cell> given = cells;
  std::ranges::sort(cells, {}, [&](const Cell& cell) {
    return -residual[std::ranges::find(given, cell) - given.begin()];
  });
  return best_prefix(bench, cells);
}

TEST(Heuristics, EqualTheirDefinitions) {
  for (int seed = 0; seed < 12; ++seed) {
    const Method method = std::array{Method::gpns, Method::stepwise, Method::grq}[seed % 3];
    SCOPED_TRACE(name_of(method));
    std::mt19937 random(seed);
    Bench bench(random_panel(random, 10, 5, method == Method::grq ? 1 : 2, 0),
                {.method = method, .direction = Direction::high, .k = 8});
    double best = 0;
    for (const auto& parts : neighborhood_parts(bench)) {
      std::vector<Cell> cells;
      for (const Part& part : parts) {
        cells.push_back(part.front());
        const bool whole_ring = cells.size() % bench.streams.size() == 0;
        if (method == Method::gpns && whole_ring) best = std::max(best, bench.score(cells));
      }
      if (method == Method::stepwise) best = std::max(best, plain_stepwise(bench, cells));
      if (method == Method::grq) best = std::max(best, plain_grq(bench, cells));
    }
    EXPECT_NEAR(bench.scanner()->next().value().score, best, 1e-5 * best);
  }
}

double top_score(const Dataset& data, ScanOptions options, Method method,
                 const PlainSettings& model = {}) {
  options.method = method;
  return Bench(data, options, {model}).scanner()->next().value().score;
}

TEST(Heuristics, BetaMaxAndIndependentAreOptimalWithoutCorrelation) {
  for (int seed = 0; seed < 6; ++seed) {
    std::mt19937 random(seed);
    const Dataset data = random_panel(random, 10, 5, 1 + seed % 2, 0.1);
    const ScanOptions options = {.direction = static_cast<Direction>(seed % 3), .k = 12};
    const double best = top_score(data, options, Method::exact, {.signal_variance = 0});
    for (const Method method : {Method::beta_max, Method::independent}) {
      EXPECT_NEAR(top_score(data, options, method, {.signal_variance = 0}), best, 1e-6 * best);
    }
  }
}

TEST(Heuristics, BetaMaxComesNearTheOptimumUnderStrongCorrelation) {
  double shares = 0;
  for (int seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    const Dataset data = random_panel(random, 30, 1);
    const PlainSettings model = {.lengthscale = 2, .noise_variance = 0.05};
    const double share =
        top_score(data, {}, Method::beta_max, model) / top_score(data, {}, Method::exact, model);
    EXPECT_LE(share, 1 + 1e-6);
    shares += share / 20;
  }
  EXPECT_GT(shares, 0.97);
}

TEST(Heuristics, PointwiseTakesTheLargestHeldOutResidualOfAnyStream) {
  std::mt19937 random(3);
  Bench bench(random_panel(random, 8, 4, 2, 0.2), {.method = Method::pointwise});
  expect_greedy_optimum(bench, [&](const std::vector<Cell>& taken) {
    double best = 0;
    for (const Id p : bench.geometry.order) {
      for (const std::size_t s : {0, 1})
        best = std::max(best, best_union(bench, {{{s, p}}}, taken));
    }
    return best;
  });
}

TEST(SubsetScanner, FallsBackToTheBestHeuristicAndSaysSo) {
  std::mt19937 random(4);
  const Dataset data = random_panel(random, 12, 5, 2);
  Bench small(data, {.k = 15});
  EXPECT_EQ(small.scanner()->method(), Method::exact);
  EXPECT_THAT(small.monitor.warnings(), ::testing::IsEmpty());

  Bench large(data, {.k = 16});
  double best = 0;
  for (const Method method : {Method::beta_max, Method::grq, Method::stepwise}) {
    best = std::max(best, top_score(data, large.options, method));
  }
  EXPECT_EQ(large.scanner()->next().value().score, best);
  EXPECT_THAT(large.monitor.warnings(), ::testing::ElementsAre(::testing::HasSubstr("beta-max")));
  EXPECT_THROW(top_score(data, {.k = 31}, Method::exact), InputError);
}

TEST(SubsetScanner, ScansReplicatesAsItScansData) {
  int seed = 0;
  for (const Method method : {Method::exact, Method::beta_max, Method::grq, Method::stepwise,
                              Method::gpns, Method::independent, Method::pointwise}) {
    for (const int k : {5, 19}) {
      SCOPED_TRACE(++seed);
      std::mt19937 random(seed);
      ScanOptions options = varied_options(seed, k);
      options.method = method;
      options.block_periods = seed % 5 < 2 ? 2 : 0;
      Bench bench(random_panel(random, 12, 6, k == 5 ? 2 : 1, 0.1), options, {{.scale = 7}, {}});
      expect_replicates_like_data(bench);
    }
  }
}

// The data's search uses neither the order of the bounds nor those of each stream.
TEST(SubsetScanner, ScansReplicatesOfManyStreamsAsItScansData) {
  for (int seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    Bench bench(random_panel(random, 20, 8, 3 + seed, 0.1), varied_options(seed, 6),
                {varied_model(seed), {.scale = 7}});
    expect_replicates_like_data(bench);
  }
}

}  // namespace
}  // namespace gpscan::testing
