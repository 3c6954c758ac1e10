#pragma once

#include <array>

#include "core/types.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// Windows, a score and a null, applied to one data set. Threads, shards, checkpoints and the test
/// know a scan by this interface alone.
class Analysis {
 public:
  virtual ~Analysis() = default;

  /// The clusters of the data, not yet tested. Warnings go to the job's Monitor.
  [[nodiscard]] virtual const ScanResult& untested() const = 0;

  /// The highest score in each replicate of a batch, on the scale of Cluster::llr. The bits depend
  /// on the seed and `batch` alone. Safe to call from many threads.
  [[nodiscard]] virtual std::array<double, kLanes> null_maxima(Index batch) const = 0;

  /// How many threads one batch keeps busy. So many fewer batches are in memory at once.
  [[nodiscard]] virtual int threads_per_batch() const { return 1; }

  /// Frees what null_maxima() keeps from one batch for the next.
  virtual void end_batches() const {}
};

}  // namespace gpscan
