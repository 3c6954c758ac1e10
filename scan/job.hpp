#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/types.hpp"
#include "gpscan/gpscan.hpp"

namespace gpscan {

/// Throws InputError, before any long work, if the job is impossible or cannot fit in memory.
/// Returns the estimate of its peak memory, in bytes.
double check_job(const Dataset& data, const Options& options);

/// The options to fit with: those given, but for what the search implies (`independent`).
Options options_for_fit(const Options& options);

/// A scan in its parts, for callers that save, share out or resume the replicates.
class ScanJob {
 public:
  /// Computes the local precision and searches the data, which must outlive the job.
  ScanJob(const Dataset& data, const Model& model, const Options& options);
  /// The same under a classical null, which has no model.
  ScanJob(const Dataset& data, const Options& options);
  ~ScanJob();

  /// The clusters, not yet tested, with the warnings and times so far.
  [[nodiscard]] ScanResult untested() const;

  /// Those of untested(), and any that replicates have raised since. Safe to call from a sink.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Receives the kLanes null maxima of a batch, on one thread at a time and in any order of
  /// batches. Returning false starts no further batch.
  using BatchSink = std::function<bool(Index batch, std::span<const double> maxima)>;

  /// Runs batches of replicates in parallel, starting them in the order given.
  void replicate(std::span<const Index> batches, const BatchSink& sink);

  /// Runs and tests the classical scan that accompanies a default scan of counts, if this is one.
  /// `learned` are this scan's clusters, tested.
  [[nodiscard]] std::optional<IndependentScan> if_independent(
      std::span<const Cluster> learned) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// With `early_stop`, the number of leading `maxima` after which no cluster of `result` can become
/// significant. Otherwise, or if that has not happened, 0.
Index early_stop_count(const ScanResult& result, std::span<const double> maxima,
                       const ScanOptions& options);

/// Fills in the threshold, p-values and events from the maxima of replicates 0, 1, ... It drops
/// those beyond `options.replicates` or an early stop.
void apply_test(ScanResult& result, std::vector<double> maxima, const ScanOptions& options);

}  // namespace gpscan
