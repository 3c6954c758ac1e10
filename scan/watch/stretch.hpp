#pragma once

#include <span>
#include <vector>

#include "scan/watch/record.hpp"

namespace gpscan::watch {

/// The latest periods of a record, as they were known at the end of the last. Cells are stored site
/// by site. What a scan is not to see is set aside, which makes it a gap.
struct Stretch {
  Stretch(const Record& of, std::vector<Index> kept);

  [[nodiscard]] Index length() const { return std::ssize(periods); }
  [[nodiscard]] double time(Index j) const { return record.times[periods[j]]; }

  [[nodiscard]] std::span<double> series(Index stream, Index site) {
    return std::span(values[stream]).subspan(site * length(), length());
  }
  [[nodiscard]] std::span<const double> series(Index stream, Index site) const {
    return std::span(values[stream]).subspan(site * length(), length());
  }

  /// From one time to another, both included.
  void set_aside(Index site, double from, double to);

  /// The cells that have a value, with their sites. Streams that never vary are left out, and so
  /// are sites with under `least` values in the first `learned` periods.
  struct Points {
    Dataset data;
    std::vector<Id> site;
  };
  [[nodiscard]] Points points(Index learned, Index least) const;

  const Record& record;
  std::vector<Index> periods;
  std::vector<std::vector<double>> values;  ///< For each stream.
  std::vector<double> arrived;              ///< The share of each cell that should be known.
  std::vector<bool> counts;                 ///< Whether each stream holds them.
};

}  // namespace gpscan::watch
