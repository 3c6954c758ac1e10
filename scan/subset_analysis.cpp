#include "scan/subset_analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>

#include "core/parallel.hpp"
#include "core/spares.hpp"
#include "core/stopwatch.hpp"
#include "gpscan/error.hpp"
#include "scan/clusters.hpp"
#include "scan/cylinders/cylinder_scanner.hpp"
#include "scan/subsets/local_spread.hpp"
#include "scan/subsets/subset_scanner.hpp"

namespace gpscan {
namespace {

bool all_finite(std::span<const Lanes> weights) {
  constexpr Index kGrain = 1 << 16;
  std::atomic<bool> finite = true;
  parallel_ranges(std::ssize(weights), kGrain, [&](Index begin, Index end) {
    Lanes squares = {};
    for (Index i = begin; i < end; ++i) squares += weights[i] * weights[i];
    if (!std::isfinite(lane_sum(squares))) finite = false;
  });
  return finite;
}

class SubsetAnalysis final : public Analysis {
 public:
  SubsetAnalysis(const Layout& layout, const Model& model, const Options& options,
                 Monitor& monitor) {
    const ScanProblem problem = {layout.data, layout.geometry, streams_, options.scan, monitor};
    result_.seconds.precision = seconds_of([&] {
      monitor.progress("precision", 0, 0);
      streams_ = condition(layout, model, options, monitor);
      scanner_ = options.scan.method == Method::cylinder ? cylinder_scanner(problem)
                                                         : subset_scanner(problem);
      // The Gaussian family's test is the paper's, and the independent scan is meant to be naive.
      if (options.scan.method != Method::independent && options.scan.method != Method::cylinder &&
          std::ranges::all_of(streams_, &StreamModel::is_resampled))
        spread_.emplace(layout, streams_);
    });
    result_.seconds.scan = seconds_of([&] { search(problem); });
  }

  [[nodiscard]] const ScanResult& untested() const override { return result_; }

  [[nodiscard]] std::array<double, kLanes> null_maxima(Index batch) const override {
    NullBatch weights = spares_.take();
    weights.resize(streams_.size());
    for (std::size_t s = 0; s < streams_.size(); ++s) {
      streams_[s]->draw_null(batch, weights[s]);
      // A scan would pass over a NaN in silence.
      if (!all_finite(weights[s])) {
        throw NumericalError(fmt::format(
            "the null draws of stream {} are not finite; rescale its values or try another model",
            s + 1));
      }
    }
    const Lanes factors = spread_ ? spread_->factors(weights) : filled_lanes(1);
    std::array<double, kLanes> maxima = scanner_->maxima(weights);
    for (int lane = 0; lane < kLanes; ++lane) maxima[lane] *= factors[lane];
    spares_.give(std::move(weights));
    return maxima;
  }

  void end_batches() const override { spares_.clear(); }

  [[nodiscard]] int threads_per_batch() const override {
    return subset_threads_per_batch(std::ssize(streams_.front()->points()));
  }

 private:
  void search(const ScanProblem& problem) {
    Ranking ranking = rank_clusters(problem, *scanner_);
    scanner_->end_search();
    result_.method = scanner_->method();
    result_.clusters = std::move(ranking.clusters);
    for (const auto& stream : streams_) {
      StreamResult& summary = result_.streams.emplace_back(stream->summarize());
      summary.precision_error = std::max(summary.precision_error, ranking.precision_error);
      if (result_.method == Method::independent && summary.fit.kernel != Kernel::none) {
        problem.monitor.warn(
            "the independent scan is running on a correlated model; for the baseline, fit with "
            "‹kernel=none›");
      }
    }
  }

  Streams streams_;
  std::unique_ptr<Scanner> scanner_;
  std::optional<LocalSpread> spread_;
  ScanResult result_;
  mutable Spares<NullBatch> spares_;
};

}  // namespace

int subset_threads_per_batch(Index points) {
  // Every pass over a batch then has enough tasks to share evenly.
  constexpr Index kPointsForThread = 2'000'000;
  return static_cast<int>(std::max<Index>(1, points / kPointsForThread));
}

std::unique_ptr<Analysis> subset_analysis(const Layout& layout, const Model& model,
                                          const Options& options, Monitor& monitor) {
  return std::make_unique<SubsetAnalysis>(layout, model, options, monitor);
}

}  // namespace gpscan
