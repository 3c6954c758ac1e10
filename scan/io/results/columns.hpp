#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/io/input.hpp"
#include "gpscan/results.hpp"

namespace gpscan {

/// The coordinates of an input as results give them: `lat` and `lon` in the place of a map
/// projection, and dates as `time`.
struct Coordinates {
  explicit Coordinates(const Input& input);

  struct Column {
    std::string name;
    const std::vector<double>* values = nullptr;
  };
  std::vector<Column> place;
  const Axis* time = nullptr;
  std::string time_name;
  bool with_clock = false;

  [[nodiscard]] std::string time_text(double coordinate) const;
};

/// Where and when a cluster is, and its totals over all streams.
struct ClusterExtent {
  ClusterExtent(const Input& input, const Coordinates& coordinates, const Cluster& cluster);

  std::vector<double> center;  ///< The mean of the members, for each column of place.
  std::size_t sites = 0;
  std::set<std::vector<double>> places;  ///< The distinct ones.
  std::vector<std::string> site_names;   ///< Sorted; empty if sites have no names.
  std::string start;                     ///< Of the first period; empty without an axis of time.
  std::string end;                       ///< The start of the last period.
  double observed = 0;
  double expected = 0;
};

GlobePoint mean_place(const Input& input, std::span<const Member> members);

/// Observed over expected, where that means something.
std::optional<double> ratio_of(double observed, double expected);

/// The bounds of a cluster's intervals and its usual total, by their names in the results.
std::vector<std::pair<const char*, std::optional<double>>> interval_fields(const Cluster& cluster);

}  // namespace gpscan
