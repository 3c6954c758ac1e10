#include "scan/job.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/names.hpp"
#include "core/points.hpp"
#include "core/random.hpp"
#include "tests/scan/plain_stream.hpp"

namespace gpscan::testing {
namespace {

using ::testing::HasSubstr;

/// The model of a default PlainSettings, with the exact search unless `scan` names another.
Options known_model(ScanOptions scan, Engine engine = Engine::automatic) {
  if (scan.method == Method::automatic) scan.method = Method::exact;
  return {.model = {.family = Family::gaussian,
                    .kernel = Kernel::rbf,
                    .mean = Mean::zero,
                    .engine = engine,
                    .lengthscale = {1.7},
                    .signal_variance = 1,
                    .noise_variance = 0.25},
          .scan = scan};
}

/// Draws values from that model, without the product's sampler. Gaps stay gaps.
class NullValues {
 public:
  explicit NullValues(const Dataset& data) : points_(Geometry(data).observations(data.streams[0])) {
    root_ = PlainStream(data, Geometry(data), 0, {}).precision();
    cholesky(root_);
    root_ = inverse_from_cholesky(root_);
    cholesky(root_);
  }

  void draw(std::mt19937& random, Dataset& data) const {
    std::normal_distribution<double> normal;
    Vector z(root_.rows());
    for (double& entry : z) entry = normal(random);
    for (Index i = 0; i < z.size(); ++i) {
      data.streams[0].values[points_[i]] = root_.row(i).head(i + 1).dot(z.head(i + 1));
    }
  }

 private:
  std::vector<Id> points_;
  Matrix root_;
};

Dataset null_panel(int sites, int periods, double missing) {
  std::mt19937 random(11);
  Dataset data = random_panel(random, sites, periods, 1, missing);
  NullValues(data).draw(random, data);
  return data;
}

TEST(Job, GivesUniformPValuesOnNullData) {
  constexpr int kTrials = 300;
  for (const ScanOptions& search : {ScanOptions{.k = 8},
                                    {.method = Method::cylinder},
                                    {.method = Method::beta_max, .k = 8, .last = 2}}) {
    SCOPED_TRACE(name_of(search.method));
    std::mt19937 random(1);
    Dataset data = random_panel(random, 8, 8, 1, 0.1);
    const NullValues null(data);
    Options options = known_model(search);
    options.scan.replicates = 31;
    options.scan.top = 1;
    options.run.threads = 1;
    const Model model = fit(data, options);
    std::vector<double> p_values;
    for (options.run.seed = 0; options.run.seed < kTrials; ++options.run.seed) {
      null.draw(random, data);
      p_values.push_back(scan(data, model, options).clusters.at(0).p_value.value());
    }
    // Kolmogorov's bound, at the 1% level.
    for (double level = 1.0 / 32; level < 1; level += 1.0 / 32) {
      const auto below = std::ranges::count_if(p_values, [&](double p) { return p <= level; });
      EXPECT_NEAR(static_cast<double>(below) / kTrials, level, 1.63 / std::sqrt(kTrials));
    }
  }
}

std::vector<double> all_scores(const ScanResult& result) {
  std::vector<double> scores = result.null_maxima;
  for (const Cluster& cluster : result.clusters) scores.push_back(cluster.llr);
  return scores;
}

TEST(Job, GivesTheSameBitsWithAnyThreadsAndOrderOfRows) {
  std::mt19937 random(2);
  for (const double missing : {0.0, 0.1}) {
    const Dataset data = random_panel(random, 40, 60, 1, missing);
    const Dataset moved = reordered(data, random_order({}, static_cast<Index>(data.size())));
    for (const Method method : {Method::exact, Method::cylinder}) {
      Options options = known_model({.method = method, .k = 6, .replicates = 40, .top = 3});
      options.run.threads = 1;
      const std::vector<double> alone = all_scores(scan(data, options));
      ASSERT_EQ(alone.size(), 43);
      options.run.threads = 3;
      EXPECT_EQ(all_scores(scan(moved, options)), alone) << name_of(method) << " " << missing;
    }
  }
}

TEST(Job, ScansSampledCylindersAsItScansSummedOnes) {
  // Over 2,000 observations have their precision sampled. Without its distant past, the panel has
  // fewer.
  std::mt19937 random(3);
  const Dataset data = random_panel(random, 30, 70);
  for (const int block_periods : {0, 2}) {
    const Options options = known_model({.method = Method::cylinder,
                                         .block_periods = block_periods,
                                         .max_sites = 6,
                                         .max_periods = 6,
                                         .last = 5,
                                         .replicates = 0,
                                         .top = 3},
                                        Engine::kronecker);
    Dataset tail = data;
    for (std::size_t p = 0; p < tail.size(); ++p) {
      if (tail.axes[2].coordinates[p] < 30) tail.streams[0].values[p] = NAN;
    }
    const ScanResult summed = scan(tail, options);
    const ScanResult sampled = scan(data, options);
    EXPECT_EQ(summed.streams[0].precision_error, 0);
    const double error = sampled.streams[0].precision_error;
    EXPECT_GT(error, 0);
    EXPECT_LT(error, 0.15);
    for (std::size_t i = 0; i < 3; ++i)
      EXPECT_NEAR(summed.clusters.at(i).llr / sampled.clusters.at(i).llr, 1, error + 1e-3);
  }
}

TEST(Job, RunsBatchesInAnyOrderAndStopsWhenTold) {
  const Dataset data = null_panel(10, 10, 0);
  Options options = known_model({.replicates = 48});
  options.run.threads = 1;
  const Model model = fit(data, options);
  const std::vector<double> whole = scan(data, model, options).null_maxima;
  std::map<Index, std::vector<double>> parts;
  ScanJob(data, model, options)
      .replicate(std::vector<Index>{2, 0, 1}, [&](Index batch, std::span<const double> maxima) {
        parts[batch].assign(maxima.begin(), maxima.end());
        return batch != 0;
      });
  ASSERT_EQ(parts.size(), 2);
  EXPECT_EQ(parts[2], std::vector(whole.begin() + 32, whole.end()));
}

TEST(Job, StopsEarlyAtTheSameReplicateWithAnyThreads) {
  const Dataset data = null_panel(10, 10, 0);
  Options options = known_model({.k = 6});
  const std::vector<double> whole = scan(data, options).null_maxima;
  options.scan.early_stop = true;
  std::vector<std::vector<double>> stopped;
  for (const int threads : {1, 3}) {
    options.run.threads = threads;
    const ScanResult result = scan(data, options);
    EXPECT_TRUE(result.stopped_early);
    stopped.push_back(result.null_maxima);
  }
  EXPECT_EQ(stopped[0], stopped[1]);
  EXPECT_TRUE(std::equal(stopped[0].begin(), stopped[0].end(), whole.begin()));
}

TEST(Job, JoinsTheClustersOfAWideEventAndKeepsOldOnesFromSurveillance) {
  Dataset data = null_panel(16, 20, 0);
  for (std::size_t p = 0; p < data.size(); ++p) {
    if (data.axes[2].coordinates[p] == 4) data.streams[0].values[p] += 6;
  }
  const ScanResult all = scan(data, known_model({.direction = Direction::high, .k = 6, .top = 3}));
  for (const Cluster& cluster : all.clusters) EXPECT_EQ(cluster.event, 1);
  const ScanResult recent = scan(data, known_model({.k = 6, .last = 3}));
  EXPECT_FALSE(recent.clusters.at(0).significant);
  EXPECT_LT(recent.threshold.value(), scan(data, known_model({.k = 6})).threshold.value());
}

TEST(Job, FitsNoCorrelationForTheIndependentScan) {
  const ScanResult result =
      scan(null_panel(10, 10, 0), known_model({.method = Method::independent}));
  EXPECT_EQ(result.streams[0].fit.kernel, Kernel::none);
  EXPECT_DOUBLE_EQ(result.streams[0].fit.noise_variance, 1.25);
}

TEST(Job, CanBeCancelledAmongTheReplicates) {
  Options options = known_model({});
  options.run.progress = [](const Progress& progress) { return progress.stage != "replicates"; };
  EXPECT_THROW(scan(null_panel(10, 10, 0), options), Cancelled);
}

std::string refusal(const Dataset& data, const ScanOptions& options) {
  try {
    check_job(data, known_model(options));
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(CheckJob, RefusesWithTheCause) {
  const Dataset data = null_panel(10, 10, 0);
  const std::pair<ScanOptions, const char*> cases[] = {
      {{}, "accepted"},
      {{.k = 0}, "k is 0"},
      {{.k = 101}, "only 100 points"},
      {{.k = 11, .window = 2}, "only 10 sites"},
      {{.k = 21, .block_periods = 5}, "only 20 blocks"},
      {{.method = Method::exact, .k = 31}, "beta-max, grq, stepwise"},
      {{.method = Method::exact, .k = 8, .window = 4}, "these have 32"},
      {{.distance_unit = {1, 1}}, "2 lengths for 3 axes"},
      {{.distance_unit = {1, 0, 1}}, "must be positive"},
      {{.distance_unit = {1e-300}}, "too small"},
      {{.method = Method::exact, .max_sites = 3}, "‹method=cylinder›"},
      {{.method = Method::cylinder, .window = 2}, "‹max_periods›"},
      {{.last = 11}, "only 10 periods"},
      {{.replicates = -1}, "‹replicates› is -1"},
      {{.alpha = NAN}, "‹alpha›"}};
  for (const auto& [options, message] : cases)
    EXPECT_THAT(refusal(data, options), HasSubstr(message));
  EXPECT_THAT(refusal(Dataset::from_array(data.streams[0].values, {10, 10}), {.last = 1}),
              HasSubstr("needs an axis of time"));
}

constexpr int kMapSide = 160;

/// A smooth field with a little noise, which is `roughness` times as large in patches.
std::vector<double> smooth_map(double roughness) {
  std::mt19937 random(2);
  std::normal_distribution normal(0.0, 1.0);
  const Matrix waves = Matrix::NullaryExpr(40, 3, [&] { return normal(random); });
  std::vector<double> values;
  for (int x = 0; x < kMapSide; ++x) {
    for (int y = 0; y < kMapSide; ++y) {
      const double sd = std::sin(x / 3.0) * std::sin(y / 3.0) > 0.8 ? 0.01 * roughness : 0.01;
      const double field = (waves * Eigen::Vector3d(x / 8.0, y / 8.0, 9)).array().cos().sum() / 4.5;
      values.push_back(field + sd * normal(random));
    }
  }
  return values;
}

ScanResult scan_map(const std::vector<double>& values, Kernel kernel) {
  const Method method = kernel == Kernel::automatic ? Method::automatic : Method::exact;
  const Options options{.model = {.kernel = kernel}, .scan = {.method = method, .replicates = 99}};
  return scan(Dataset::from_array(values, {kMapSide, kMapSide}), options);
}

// The kernel that fits this field has several times its variance.
TEST(Measurements, ASmoothFieldRaisesAnAlarmOnlyForASpike) {
  std::vector<double> values = smooth_map(1);
  EXPECT_GT(scan_map(values, Kernel::rbf).clusters.at(0).p_value, 0.05);
  values[50 * kMapSide + 50] += 1.2;
  EXPECT_LE(scan_map(values, Kernel::rbf).clusters.at(0).p_value, 0.05);
  EXPECT_LE(scan_map(values, Kernel::automatic).clusters.at(0).p_value, 0.05);
}

// These patches are smaller than those that get a scale, so a scan often lists one.
TEST(Measurements, RoughPatchesOnASingleMapBringAWarning) {
  const auto warns = ::testing::Contains(HasSubstr("noisier in some places"));
  EXPECT_THAT(scan_map(smooth_map(4), Kernel::automatic).warnings, warns);
  EXPECT_THAT(scan_map(smooth_map(4), Kernel::rbf).warnings, warns);
  const ScanResult even = scan_map(smooth_map(1), Kernel::automatic);
  EXPECT_THAT(even.warnings, ::testing::Not(warns));
  EXPECT_GT(even.clusters.at(0).p_value, 0.05);
}

TEST(CheckJob, RefusesWhatCannotFitInMemory) {
  std::mt19937 random(4);
  const Dataset data = random_panel(random, 200, 500, 8);
  EXPECT_THAT(refusal(data, {.method = Method::grq, .k = 2000}),
              HasSubstr("GB is available; use a smaller k"));
}

}  // namespace
}  // namespace gpscan::testing
