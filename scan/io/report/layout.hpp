#pragma once

#include <cstddef>
#include <vector>

#include "core/types.hpp"
#include "gpscan/results.hpp"
#include "scan/io/report/levels.hpp"
#include "scan/io/report/narrator.hpp"
#include "scan/io/report/runs.hpp"

namespace gpscan::report {

/// Which view fits the data, and what of the result has room in it.
///
///     axes that vary          map             sequence
///     one                     none            that axis
///     time and one more       time x other    time
///     two, or time and more   the first two   time, on a slider
///     three or more, no time  the first two   the shortest, on a slider
struct Layout {
  explicit Layout(const Narrator& narrator);

  int x_axis = -1;  ///< -1 without a map.
  int y_axis = -1;
  int sequence_axis = -1;        ///< The axis of the timeline, or -1.
  std::vector<int> pooled_axes;  ///< Those that are left over.

  Levels x;  ///< Along the axes of the map.
  Levels y;
  Levels sites;  ///< Points of a site differ only along the sequence.
  Levels steps;  ///< Along the sequence.
  /// Points scattered along the sequence are put in slabs this wide; 0 if steps are exact.
  double slab_width = 0;
  std::string step_name = "step";  ///< Or that of the period, if each has a step.

  std::vector<std::size_t> streams;   ///< Those drawn, ascending.
  std::vector<std::size_t> clusters;  ///< Likewise.
  /// The step where the first of them starts, and so where a run of steps does.
  Id anchor = 0;

  [[nodiscard]] bool has_map() const { return x_axis >= 0; }
  [[nodiscard]] bool has_slider() const {
    return has_map() && sequence_axis >= 0 && sequence_axis != x_axis;
  }
  /// The place of a stream in `streams`, or -1.
  [[nodiscard]] int panel_of(std::size_t stream) const;
  /// The step at which a cluster departs most from what is expected.
  [[nodiscard]] Id peak_step(const Cluster& cluster, const Disclosure& disclosure) const;
  /// The first and the last step of a cluster.
  [[nodiscard]] std::pair<Id, Id> span_of(const Cluster& cluster) const;
};

/// Runs of steps that are long enough to show most of what `streams` hold. `series_of` says which
/// series of a figure a point is in, or gives -1.
Runs runs_for(const Narrator& narrator, const Layout& layout, std::span<const std::size_t> streams,
              const std::function<Index(std::size_t)>& series_of, RunLimits limits);

}  // namespace gpscan::report
