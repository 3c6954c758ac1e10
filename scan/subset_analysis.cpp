#include "scan/subset_analysis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/stopwatch.hpp"
#include "gpscan/error.hpp"
#include "scan/clusters.hpp"
#include "scan/cylinders/cylinder_scanner.hpp"
#include "scan/subsets/subset_scanner.hpp"

namespace gpscan {
namespace {

class SubsetAnalysis final : public Analysis {
 public:
  SubsetAnalysis(const Dataset& data, const Geometry& geometry, const Model& model,
                 const Options& options, Monitor& monitor) {
    const ScanProblem problem = {data, geometry, streams_, options.scan, monitor};
    result_.seconds.precision = seconds_of([&] {
      monitor.progress("precision", 0, 0);
      streams_ = condition(data, geometry, model, options, monitor);
      scanner_ = options.scan.method == Method::cylinder ? cylinder_scanner(problem)
                                                         : subset_scanner(problem);
    });
    result_.seconds.scan = seconds_of([&] { search(problem); });
  }

  [[nodiscard]] const ScanResult& untested() const override { return result_; }

  [[nodiscard]] std::array<double, kLanes> null_maxima(Index batch) const override {
    NullBatch weights(streams_.size());
    for (std::size_t s = 0; s < streams_.size(); ++s) {
      weights[s].resize(streams_[s]->points().size());
      streams_[s]->draw_null(batch, as_floats(weights[s]));
      Lanes squares = {};
      for (const Lanes& weight : weights[s]) squares += weight * weight;
      // A scan would pass over a NaN in silence.
      if (!std::isfinite(lane_sum(squares))) {
        throw NumericalError(fmt::format(
            "the null draws of stream {} are not finite; rescale its values or try another model",
            s + 1));
      }
    }
    return scanner_->maxima(weights);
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
  ScanResult result_;
};

}  // namespace

std::unique_ptr<Analysis> subset_analysis(const Dataset& data, const Geometry& geometry,
                                          const Model& model, const Options& options,
                                          Monitor& monitor) {
  return std::make_unique<SubsetAnalysis>(data, geometry, model, options, monitor);
}

}  // namespace gpscan
