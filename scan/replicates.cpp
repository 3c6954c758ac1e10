#include "scan/replicates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "core/parallel.hpp"

namespace gpscan {
namespace {

void draw_batch(const Streams& streams, Index batch, NullBatch& out) {
  out.resize(streams.size());
  for (std::size_t s = 0; s < streams.size(); ++s) {
    out[s].resize(streams[s]->points().size());
    streams[s]->draw_null(batch, as_floats(out[s]));
    Lanes squares = {};
    for (const Lanes& weight : out[s]) squares += weight * weight;
    // A scan would pass over a NaN in silence.
    if (!std::isfinite(lane_sum(squares))) {
      throw NumericalError(fmt::format(
          "the null draws of stream {} are not finite; rescale its values or try another model",
          s + 1));
    }
  }
}

}  // namespace

void run_batches(const Streams& streams, const Scanner& scanner, std::span<const Index> batches,
                 const ScanJob::BatchSink& sink) {
  std::atomic<Index> next = 0;
  std::mutex sink_mutex;
  const Index end = std::ssize(batches);
  parallel_each(std::min<Index>(thread_count(), end), [&](Index /*worker*/) {
    NullBatch weights;
    try {
      for (Index i = next++; i < end; i = next++) {
        draw_batch(streams, batches[i], weights);
        const auto maxima = scanner.maxima(weights);
        const std::scoped_lock lock(sink_mutex);
        if (!sink(batches[i], maxima)) next = end;
      }
    } catch (...) {
      next = end;
      throw;
    }
  });
}

}  // namespace gpscan
