#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "core/lanes.hpp"
#include "ski/model/stream_model.hpp"

namespace gpscan {

using Streams = std::vector<std::unique_ptr<StreamModel>>;

/// What a scan works on. All of it must outlive the scanner.
struct ScanProblem {
  const Dataset& data;
  const Geometry& geometry;
  const Streams& streams;
  const ScanOptions& options;
  Monitor& monitor;
};

/// A subset that a search found in the data.
struct FoundSubset {
  double score = 0;
  std::vector<std::vector<Id>> observations;  ///< For each stream.
};

/// The null weights of a batch: for each stream, an entry for each observation.
using NullBatch = std::vector<std::vector<Lanes>>;

/// A family of subsets, and a search of it that treats the data and the replicates alike.
///
/// Streams share one shift in units of their noise: with s the noise's standard deviation, a
/// stream's weights count as s a and its precision as s^2 P.
class Scanner {
 public:
  virtual ~Scanner() = default;

  [[nodiscard]] virtual Method method() const = 0;

  /// Whether w'Pw is so rough an estimate that the data must keep the score that the search gave
  /// them, to stay comparable with the replicates.
  [[nodiscard]] virtual bool estimates_precision() const { return false; }

  /// The best subset of the data that shares no observation with those returned before.
  virtual std::optional<FoundSubset> next() = 0;

  /// Frees what only next() needs. It must not be called after this.
  virtual void end_search() {}

  /// The highest score of each replicate. Overwrites `batch`. Safe to call from many threads.
  [[nodiscard]] virtual std::array<double, kLanes> maxima(NullBatch& batch) const = 0;
};

/// The size of a scan, known before any long work.
struct ScanCost {
  double shared_bytes = 0;
  double thread_bytes = 0;
};

}  // namespace gpscan
