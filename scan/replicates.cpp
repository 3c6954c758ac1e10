#include "scan/replicates.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "core/parallel.hpp"

namespace gpscan {

void run_batches(const Analysis& analysis, std::span<const Index> batches,
                 const ScanJob::BatchSink& sink) {
  std::atomic<Index> next = 0;
  std::mutex sink_mutex;
  const Index end = std::ssize(batches);
  const Index workers = std::max(1, thread_count() / analysis.threads_per_batch());
  parallel_each(std::min(workers, end), [&](Index /*worker*/) {
    try {
      for (Index i = next++; i < end; i = next++) {
        const auto maxima = analysis.null_maxima(batches[i]);
        const std::scoped_lock lock(sink_mutex);
        if (!sink(batches[i], maxima)) next = end;
      }
    } catch (...) {
      next = end;
      throw;
    }
  });
  analysis.end_batches();
}

}  // namespace gpscan
