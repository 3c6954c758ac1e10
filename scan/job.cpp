#include "scan/job.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/lanes.hpp"
#include "core/parallel.hpp"
#include "core/stopwatch.hpp"
#include "scan/checks.hpp"
#include "scan/classical/brief_plan.hpp"
#include "scan/classical/classical_analysis.hpp"
#include "scan/classical/side_lobes.hpp"
#include "scan/replicates.hpp"
#include "scan/search/window_analysis.hpp"
#include "scan/subset_analysis.hpp"
#include "ski/model/fit.hpp"

namespace gpscan {
namespace {

/// The maxima of replicates 0, 1, ..., until there are enough or the test can stop.
/// `replicate` is as ScanJob's.
std::vector<double> null_maxima(auto replicate, const ScanResult& untested,
                                const Options& options) {
  const Index replicates = options.scan.replicates;
  std::vector<Index> batches(lane_groups(replicates));
  std::iota(batches.begin(), batches.end(), 0);
  std::vector<double> maxima(batches.size() * kLanes);
  std::vector<bool> finished(batches.size(), false);
  Index leading = 0;
  Index done = 0;
  Monitor monitor(options.run);
  replicate(batches, [&](Index batch, std::span<const double> values) {
    std::ranges::copy(values, maxima.begin() + batch * kLanes);
    finished[batch] = true;
    while (leading < std::ssize(batches) && finished[leading]) ++leading;
    monitor.progress("replicates", std::min(replicates, ++done * kLanes), replicates);
    return early_stop_count(untested, std::span(maxima).first(leading * kLanes), options.scan) == 0;
  });
  maxima.resize(leading * kLanes);
  return maxima;
}

ScanResult search_and_test(ScanJob job, const Options& options) {
  ScanResult result = job.untested();
  std::vector<double> maxima;
  const auto replicate = [&](const auto& batches, const auto& sink) {
    job.replicate(batches, sink);
  };
  result.seconds.replicates = seconds_of([&] { maxima = null_maxima(replicate, result, options); });
  result.warnings.clear();
  apply_test(result, std::move(maxima), options.scan);
  result.if_independent = job.if_independent(result.clusters);
  const std::vector<std::string> of_test = std::exchange(result.warnings, job.warnings());
  result.warnings.insert(result.warnings.end(), of_test.begin(), of_test.end());
  return result;
}

/// The paper's searches choose among a point's nearest neighbors, and know no other windows.
void check_learned_windows(const Dataset& data, const Geometry& geometry, const Options& options) {
  const ScanOptions& scan = options.scan;
  check_window_options(data, geometry, scan);
  if (searches_windows(data, scan) ||
      !(asks_for_zones(data, scan) || scan.min_periods > 1 || scan.min_cases > 0))
    return;
  throw InputError(
      "‹max_share›, ‹max_radius›, ‹min_periods›, ‹min_cases›, ‹ellipses›, ‹centers›, ‹network› and "
      "‹neighbors› need the default search or a classical ‹null›; leave out ‹method›, ‹window› and "
      "blocks");
}

double check_classical_job(const Dataset& data, const Geometry& geometry, const Options& options) {
  if (!options.model.exclude.empty()) {
    throw InputError(
        "a classical ‹null› learns no normal pattern, so ‹exclude› cannot apply; keep one side "
        "with "
        "‹from› or ‹to›, or use ‹null=learned›");
  }
  check_option_ranges(geometry, options);
  check_window_options(data, geometry, options.scan);
  return check_classical(data, geometry, options);
}

}  // namespace

struct ScanJob::Parts {
  Parts(const Dataset& scanned, std::optional<Model> fitted, Options given)
      : data(scanned),
        model(std::move(fitted)),
        options(std::move(given)),
        monitor(options.run),
        geometry(options.scan.null == Null::learned ? layout.emplace(data).geometry
                                                    : classical_geometry.emplace(data)) {
    if (options.scan.null != Null::learned) {
      check_classical_job(data, geometry, options);
      analysis = classical_analysis(data, geometry, options, monitor);
      return;
    }
    if (!model) throw InputError("a scan under the learned null needs a model");
    check_learned_windows(data, geometry, options);
    check_scan(data, geometry, options);
    for (const std::string& warning : model->warnings()) monitor.warn(warning);
    analysis = searches_windows(data, options.scan)
                   ? window_analysis(*layout, *model, options, monitor)
                   : subset_analysis(*layout, *model, options, monitor);
  }

  const Dataset& data;
  std::optional<Model> model;
  Options options;
  Monitor monitor;
  std::optional<Layout> layout;
  std::optional<Geometry> classical_geometry;  ///< A classical scan needs no panel.
  const Geometry& geometry;
  std::unique_ptr<Analysis> analysis;
};

ScanJob::ScanJob(const Dataset& data, const Model& model, const Options& options) {
  with_threads(options.run.threads,
               [&] { parts_ = std::make_unique<Parts>(data, model, options); });
}

ScanJob::ScanJob(const Dataset& data, const Options& options) {
  with_threads(options.run.threads,
               [&] { parts_ = std::make_unique<Parts>(data, std::nullopt, options); });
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

std::optional<IndependentScan> ScanJob::if_independent(std::span<const Cluster> learned) const {
  const Dataset& data = parts_->data;
  auto plan =
      plan_if_independent(data, parts_->geometry, parts_->options, parts_->analysis->untested());
  if (!plan) return std::nullopt;
  Options& options = plan->options;
  options.run.progress = [&](const Progress& progress) {
    parts_->monitor.progress("classical", progress.done, progress.total);
    return true;
  };
  ScanResult result;
  const auto run = [&] {
    Monitor monitor(options.run);
    const auto analysis =
        brief_classical_analysis(data, parts_->geometry, options, plan->density, monitor);
    const auto replicate = [&](const auto& batches, const auto& sink) {
      run_batches(*analysis, batches, sink);
    };
    result = analysis->untested();
    apply_test(result, null_maxima(replicate, result, options), options.scan);
    drop_side_lobes(result, learned, data, parts_->geometry, options.scan);
  };
  try {
    with_threads(options.run.threads, run);
  } catch (const InputError& error) {  // The learned answer stands without it.
    parts_->monitor.warn(std::string("there is no classical scan to compare with: ") +
                         error.what());
    return std::nullopt;
  }
  return IndependentScan{options.scan.null, std::move(result.clusters),
                         static_cast<int>(result.null_maxima.size()), plan->thinned};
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
    if (options.scan.null != Null::learned) {
      bytes = check_classical_job(data, geometry, options);
      return;
    }
    check_learned_windows(data, geometry, options);
    const Options implied = options_for_fit(options);
    check_model_options(data, geometry, implied.model);
    bytes = check_memory(data, geometry, implied, check_scan(data, geometry, options));
  });
  return bytes;
}

ScanResult scan(const Dataset& data, const Model& model, const Options& options) {
  if (options.scan.null != Null::learned) return scan(data, options);
  with_threads(options.run.threads, [&] {
    const Geometry geometry(data);
    check_memory(data, geometry, options, check_scan(data, geometry, options));
  });
  return search_and_test({data, model, options}, options);
}

ScanResult scan(const Dataset& data, const Options& options) {
  if (options.scan.null != Null::learned) return search_and_test({data, options}, options);
  check_job(data, options);
  std::optional<Model> model;
  const double seconds = seconds_of([&] { model = fit(data, options_for_fit(options)); });
  ScanResult result = search_and_test({data, *model, options}, options);
  result.seconds.fit = seconds;
  return result;
}

}  // namespace gpscan
