#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>

#include "core/parallel.hpp"
#include "scan/cylinders/cylinder_precision.hpp"

namespace gpscan {
namespace {

/// A precision is kept in a byte, as so many steps of this logarithm below the greatest of its row.
constexpr float kLogStep = 0.03F;
constexpr int kCodes = 256;

/// Fewer intervals of one length than this are not pooled.
constexpr Index kLeastPooled = 8;

/// Batches to draw: even, 16 or more where they fit in a gigabyte, and more for small scans.
Index sample_batches(const Cylinders& cylinders) {
  const auto cells = static_cast<double>(cylinders.sites * cylinders.edges());
  const double wanted = std::clamp(std::min(2e8 / cylinders.count(), 1e6 / cells), 16.0, 64.0);
  return 2 * static_cast<Index>(std::clamp(1e9 / (cells * sizeof(Lanes)), 4.0, wanted) / 2);
}

/// What the draws say of one cylinder.
struct VarianceSample {
  float observations = 0;
  float variance = 0;
  float error = 0;  ///< Half the difference between the variances in two halves of the draws.
};

/// Intervals of one length have much the same precision for each observation, unless they touch an
/// end of the data. Each is drawn toward their mean, by the share of their spread that is noise.
void pool(std::span<VarianceSample> samples) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  double noise = 0;
  for (const VarianceSample& sample : samples) {
    if (sample.observations == 0) continue;
    ++count;
    mean += sample.variance / sample.observations;
    squares += std::pow(double{sample.variance} / sample.observations, 2);
    noise += std::pow(double{sample.error} / sample.observations, 2);
  }
  if (count < kLeastPooled) return;
  mean /= count;
  const double spread = squares - count * mean * mean;
  const double kept = spread > noise ? 1 - noise / spread : 0;
  for (VarianceSample& sample : samples) {
    sample.variance =
        static_cast<float>(kept * sample.variance + (1 - kept) * mean * sample.observations);
  }
}

class SampledPrecision final : public CylinderPrecision {
 public:
  SampledPrecision(const ScanProblem& problem, const Cylinders& cylinders,
                   const StreamModel& stream)
      : cylinders_(cylinders),
        greatest_(cylinders.sites * cylinders.sizes.size()),
        codes_(greatest_.size() * cylinders.intervals.size()) {
    for (int code = 0; code < kCodes; ++code) {
      shares_[code] = std::exp(-kLogStep * static_cast<float>(code));
    }
    const std::vector<Id>& points = stream.points();
    const RunningSums counts(cylinders, problem.geometry, points,
                             std::vector<float>(points.size(), 1));
    std::vector<std::optional<RunningSums<Lanes>>> draws(sample_batches(cylinders));
    parallel_each(std::ssize(draws), [&](Index batch) {
      problem.monitor.progress("precision", 0, 0);
      std::vector<Lanes> weights;
      stream.draw_null(kFirstBatch - batch, weights);
      draws[batch].emplace(cylinders, problem.geometry, points, weights);
    });
    parallel_each(cylinders.sites, [&](Index center) { estimate(center, counts, draws); });
  }

  [[nodiscard]] bool estimated() const override { return true; }

  void fill(Index center, Index step, std::span<Lanes> row) const override {
    const Index count = std::ssize(cylinders_.intervals);
    const std::uint8_t* codes = codes_.data() + cylinders_.row(center, step) * count;
    const float greatest = greatest_[cylinders_.row(center, step)];
    float* out = as_floats(row).data();
    for (Index i = 0; i < count; ++i) out[i] = greatest * shares_[codes[i]];
  }

 private:
  /// Clear of the few negative batches that the model draws for its own checks.
  static constexpr Index kFirstBatch = -1000;

  void estimate(Index center, const RunningSums<float>& counts,
                const std::vector<std::optional<RunningSums<Lanes>>>& draws) {
    const Index edges = cylinders_.edges();
    const Index batches = std::ssize(draws);
    const auto all_draws = static_cast<float>(batches * kLanes);
    std::vector<float> count(edges, 0);
    std::vector<Lanes> sums(batches * edges, Lanes{});
    std::vector<VarianceSample> samples(cylinders_.intervals.size());
    for (Index step = 0; step < std::ssize(cylinders_.sizes); ++step) {
      const auto ring = cylinders_.ring(center, step);
      counts.add_to(ring, count.data());
      for (Index b = 0; b < batches; ++b) draws[b]->add_to(ring, &sums[b * edges]);
      for (std::size_t i = 0; i < samples.size(); ++i) {
        const auto [begin, end] = cylinders_.intervals[i];
        Lanes even = {};
        Lanes odd = {};
        for (const Lanes* sum = sums.data(); sum < sums.data() + sums.size(); sum += 2 * edges) {
          const Lanes first = sum[end] - sum[begin];
          const Lanes second = sum[edges + end] - sum[edges + begin];
          even += first * first;
          odd += second * second;
        }
        samples[i] = {count[end] - count[begin], lane_sum(even + odd) / all_draws,
                      lane_sum(even - odd) / all_draws};
      }
      store(cylinders_.row(center, step), samples);
    }
  }

  void store(Index row, std::span<VarianceSample> samples) {
    for (std::size_t run = 1; run < cylinders_.runs.size(); ++run) {
      const Index inner = cylinders_.runs[run] - cylinders_.runs[run - 1] - 2;
      if (inner > 0) pool(samples.subspan(cylinders_.runs[run - 1] + 1, inner));
    }
    const float greatest = std::ranges::max(samples, {}, &VarianceSample::variance).variance;
    greatest_[row] = greatest;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const float variance = samples[i].variance;
      const float steps = variance > 0 ? std::log(greatest / variance) / kLogStep + 0.5F : kCodes;
      codes_[row * samples.size() + i] = static_cast<std::uint8_t>(std::min(steps, kCodes - 1.0F));
    }
  }

  const Cylinders& cylinders_;
  std::vector<float> greatest_;
  std::vector<std::uint8_t> codes_;
  std::array<float, kCodes> shares_ = {};
};

}  // namespace

std::unique_ptr<CylinderPrecision> sampled_precision(const ScanProblem& problem,
                                                     const Cylinders& cylinders,
                                                     const StreamModel& stream) {
  return std::make_unique<SampledPrecision>(problem, cylinders, stream);
}

double sampled_precision_bytes(const Cylinders& cylinders) {
  const Index sums = sample_batches(cylinders) * cylinders.sites * cylinders.edges();
  return cylinders.count() + static_cast<double>(sums * sizeof(Lanes));
}

}  // namespace gpscan
