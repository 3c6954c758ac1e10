#include "scan/scanner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "gpscan/error.hpp"

namespace gpscan {

void draw_batch(const Streams& streams, Index batch, NullBatch& out) {
  out.resize(streams.size());
  for (std::size_t s = 0; s < streams.size(); ++s) {
    out[s].resize(streams[s]->points().size());
    streams[s]->draw_null(batch, as_floats(out[s]));
    Lanes squares = {};
    for (const Lanes& weight : out[s]) squares += weight * weight;
    if (!std::isfinite(lane_sum(squares))) {
      throw NumericalError(
          fmt::format("the null draws of stream {} are not finite; rescale its values or try "
                      "another model",
                      s + 1));
    }
  }
}

Index first_recent_period(const Geometry& geometry, const ScanOptions& options) {
  return options.last > 0 ? std::max<Index>(0, geometry.periods() - options.last) : 0;
}

}  // namespace gpscan
