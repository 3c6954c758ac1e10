#include "scan/job.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/lanes.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "scan/checks.hpp"
#include "scan/replicates.hpp"
#include "scan/subset_analysis.hpp"
#include "ski/stream_model.hpp"

namespace gpscan {
namespace {

/// The maxima of replicates 0, 1, ..., until there are enough or the test can stop.
std::vector<double> null_maxima(ScanJob& job, const ScanResult& untested, const Options& options) {
  const Index replicates = options.scan.replicates;
  std::vector<Index> batches(lane_groups(replicates));
  std::iota(batches.begin(), batches.end(), 0);
  std::vector<double> maxima(batches.size() * kLanes);
  std::vector<bool> finished(batches.size(), false);
  Index leading = 0;
  Index done = 0;
  Monitor monitor(options.run);
  job.replicate(batches, [&](Index batch, std::span<const double> values) {
    std::ranges::copy(values, maxima.begin() + batch * kLanes);
    finished[batch] = true;
    while (leading < std::ssize(batches) && finished[leading]) ++leading;
    monitor.progress("replicates", std::min(replicates, ++done * kLanes), replicates);
    return early_stop_count(untested, std::span(maxima).first(leading * kLanes), options.scan) == 0;
  });
  maxima.resize(leading * kLanes);
  return maxima;
}

ScanResult search_and_test(const Dataset& data, const Model& model, const Options& options) {
  ScanJob job(data, model, options);
  ScanResult result = job.untested();
  std::vector<double> maxima;
  result.seconds.replicates = seconds_of([&] { maxima = null_maxima(job, result, options); });
  result.warnings = job.warnings();
  apply_test(result, std::move(maxima), options.scan);
  return result;
}

}  // namespace

struct ScanJob::Parts {
  Parts(const Dataset& data, Model fitted, Options given)
      : model(std::move(fitted)), options(std::move(given)), monitor(options.run), geometry(data) {
    check_scan(data, geometry, options);
    for (const std::string& warning : model.warnings()) monitor.warn(warning);
    analysis = subset_analysis(data, geometry, model, options, monitor);
  }

  Model model;
  Options options;
  Monitor monitor;
  Geometry geometry;
  std::unique_ptr<Analysis> analysis;
};

ScanJob::ScanJob(const Dataset& data, const Model& model, const Options& options) {
  with_threads(options.run.threads,
               [&] { parts_ = std::make_unique<Parts>(data, model, options); });
}

ScanJob::~ScanJob() = default;

ScanResult ScanJob::untested() const {
  ScanResult result = parts_->analysis->untested();
  result.warnings = warnings();
  return result;
}

std::vector<std::string> ScanJob::warnings() const {
  return parts_->monitor.warnings();
}

void ScanJob::replicate(std::span<const Index> batches, const BatchSink& sink) {
  with_threads(parts_->options.run.threads, [&] { run_batches(*parts_->analysis, batches, sink); });
}

Options options_for_fit(const Options& options) {
  Options implied = options;
  if (options.scan.method != Method::independent || options.model.kernel == Kernel::none) {
    return implied;
  }
  const ModelOptions& given = options.model;
  implied.model.kernel = Kernel::none;
  implied.model.lengthscale.clear();
  implied.model.signal_variance.reset();
  implied.model.noise_variance.reset();
  if (given.family == Family::automatic && (given.signal_variance || given.noise_variance)) {
    implied.model.family = Family::gaussian;
  }
  // Without correlation, the signal is noise too.
  if (given.signal_variance && given.noise_variance) {
    implied.model.noise_variance = *given.signal_variance + *given.noise_variance;
  }
  return implied;
}

double check_job(const Dataset& data, const Options& options) {
  double bytes = 0;
  with_threads(options.run.threads, [&] {
    const Geometry geometry(data);
    const Options implied = options_for_fit(options);
    check_model_options(data, geometry, implied.model);
    bytes = check_memory(data, geometry, implied, check_scan(data, geometry, options));
  });
  return bytes;
}

ScanResult scan(const Dataset& data, const Model& model, const Options& options) {
  with_threads(options.run.threads, [&] {
    const Geometry geometry(data);
    check_memory(data, geometry, options, check_scan(data, geometry, options));
  });
  return search_and_test(data, model, options);
}

ScanResult scan(const Dataset& data, const Options& options) {
  check_job(data, options);
  std::optional<Model> model;
  const double seconds = seconds_of([&] { model = fit(data, options_for_fit(options)); });
  ScanResult result = search_and_test(data, *model, options);
  result.seconds.fit = seconds;
  return result;
}

}  // namespace gpscan
