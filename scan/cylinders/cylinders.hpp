#pragma once

#include <span>
#include <vector>

#include "scan/scanner.hpp"
#include "scan/slots.hpp"

namespace gpscan {

/// The slots [begin, end), counted from Cylinders::first_slot.
struct Interval {
  Id begin = 0;
  Id end = 0;
};

/// The cylinders of a scan: around every site, each of `sizes` nearest sites over each interval.
/// Every size and length is tried where that is affordable, and otherwise a geometric ladder.
struct Cylinders {
  /// Leaves `near` empty. Throws InputError unless the data are sites x times.
  Cylinders(const Geometry& geometry, const ScanOptions& options);

  Index sites;
  Slots slots;
  std::vector<Id> sizes;            ///< Ascending.
  std::vector<Interval> intervals;  ///< By length, then start.
  std::vector<Index> runs = {0};  ///< Where the intervals of each length begin, then their number.
  Index first_slot = 0;           ///< No interval begins before it.
  IndexSets near;                 ///< For each site, its sizes.back() nearest sites.

  [[nodiscard]] double count() const {
    return static_cast<double>(sites * std::ssize(sizes)) * static_cast<double>(intervals.size());
  }

  /// A row holds the cylinders of one center and one size, with an entry for each interval.
  [[nodiscard]] Index row(Index center, Index step) const {
    return center * std::ssize(sizes) + step;
  }

  /// The sites that step `step` of the sizes adds around `center`.
  [[nodiscard]] std::span<const Id> ring(Index center, Index step) const {
    return near[center].first(sizes[step]).subspan(step == 0 ? 0 : sizes[step - 1]);
  }

  /// The number of edges between the slots in use, both ends included.
  [[nodiscard]] Index edges() const { return slots.count - first_slot + 1; }
};

/// For each site, a running sum over the slots, so that an interval's sum is one difference.
template <class Value>
class RunningSums {
 public:
  /// `values` has an entry for each of `points`.
  RunningSums(const Cylinders& cylinders, const Geometry& geometry, const std::vector<Id>& points,
              const std::vector<Value>& values)
      : edges_(cylinders.edges()), sums_(cylinders.sites * edges_, Value{}) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Index slot = cylinders.slots.of(geometry.period[points[i]]) - cylinders.first_slot;
      if (slot >= 0) sums_[geometry.site[points[i]] * edges_ + slot + 1] += values[i];
    }
    for (Index row = 0; row < std::ssize(sums_); row += edges_) {
      for (Index edge = 1; edge < edges_; ++edge) sums_[row + edge] += sums_[row + edge - 1];
    }
  }

  /// Adds those of `sites` to `total`, whose entry 0 is the edge before Cylinders::first_slot.
  void add_to(std::span<const Id> sites, Value* total) const {
    for (const Id site : sites) {
      const Value* sums = sums_.data() + site * edges_;
      for (Index edge = 0; edge < edges_; ++edge) total[edge] += sums[edge];
    }
  }

 private:
  Index edges_;
  std::vector<Value> sums_;
};

}  // namespace gpscan
