#pragma once

#include <vector>

#include "scan/multiscale/multiscale_scan.hpp"
#include "scan/multiscale/window_search.hpp"

namespace gpscan {

/// Some rows over an interval, in some streams.
struct Extent {
  std::vector<std::size_t> streams;
  std::vector<Id> rows;
  Index begin = 0;
  Index end = 0;

  bool operator==(const Extent&) const = default;
};

/// The cells that earlier findings have taken, for each stream.
struct Taken {
  std::vector<std::vector<Id>> cells;
  std::vector<Channel> channels;  ///< Without those cells.
};

/// The cells of an extent in one stream that have a value and are not taken.
std::vector<Id> free_cells(const Extent& extent, const Channel& channel, Index periods);

/// The rows that border on one: as many as surround a cell of a map, and at most a quarter of all.
std::vector<Id> adjacent_rows(const MultiscaleScan& scan, Id row);

/// Moves the edges of a window to those of its event, given its log-likelihood ratio. Rows, periods
/// and streams stay or join by whether they favor the window's shift over none.
Extent sharpen(const MultiscaleScan& scan, const Taken& taken, Extent extent, double ratio);

}  // namespace gpscan
