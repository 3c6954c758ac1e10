#pragma once

#include <string>
#include <vector>

#include "core/types.hpp"
#include "scan/io/report/layout.hpp"

namespace gpscan::report {

/// The places that a cluster holds in one panel, through a run of slices.
struct Outline {
  int panel = 0;
  Id first = 0;
  Id last = 0;
  std::vector<Id> places;
};

/// A stack of maps that fits the page: places (cells or sites) by slices (stops of the slider).
/// Too many places are merged into larger cells, and of too many steps only some become slices.
struct Atlas {
  Atlas(const Narrator& narrator, const Layout& layout);

  std::vector<double> x;  ///< For each place. Places that coincide are consecutive.
  std::vector<double> y;
  double cell_width = 0;  ///< 0 for sites.
  double cell_height = 0;
  bool merged = false;
  std::vector<std::string> names;  ///< For each place, or empty.
  std::vector<int> areas;  ///< For each place, its site, where the sites have outlines; or empty.
  Runs runs;               ///< Of the layout's steps.
  std::vector<Id> slice_runs;  ///< For each slice, its run.

  std::vector<Id> place;  ///< For each point; -1 if it may not be shown.
  std::vector<Id> slice;  ///< For each point; -1 if it is left out.

  [[nodiscard]] Index places() const { return std::ssize(x); }
  [[nodiscard]] Index slices() const { return std::ssize(slice_runs); }

  [[nodiscard]] std::vector<Outline> outlines(const Cluster& cluster, const Layout& layout) const;
};

}  // namespace gpscan::report
