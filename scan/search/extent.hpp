#pragma once

#include <span>
#include <vector>

#include "core/panel.hpp"
#include "scan/search/windows.hpp"
#include "ski/linalg/sparse_factor.hpp"

namespace gpscan {

/// Some rows of some streams, over the periods of the panel from `begin` to `end`.
struct Extent {
  std::vector<Index> streams;
  std::vector<Id> rows;
  Index begin = 0;
  Index end = 0;
};

/// What an extent may become.
struct ExtentLimits {
  Index first_period = 0;
  Index least_end = 0;
  Index least_periods = 1;
  Index most_periods = 1;
  bool bounded = false;  ///< Whether it must stay within a zone of the search.
};

/// A stream's evidence on shifts.
struct ShiftEvidence {
  const SparseFactor& factor;
  const Vector& weights;
  std::span<const float> gains;  ///< For each row, the shift of its scores in an event of size 1.
  std::span<const char> free;  ///< For each cell, whether it has a value that no cluster has taken.
};

/// Trims and extends a window to the rows, periods and streams that share its shift: one after
/// another joins or leaves where that raises the likelihood ratio (w'a)^2 / (2 w'Pw). `ratio` is
/// what the sweep gave the window, and sets the scale of that.
Extent refine(Extent window, std::span<const Id> widest_zone, double ratio,
              std::span<const ShiftEvidence> streams, const Panel& panel, const RowPlaces& places,
              const ExtentLimits& limits);

/// The extent with the rows and the periods around it, for an event seldom ends where its cluster
/// does. It leaves most of the record and of the area.
Extent with_buffer(Extent extent, const Panel& panel, const RowPlaces& places);

}  // namespace gpscan
