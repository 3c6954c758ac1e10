#pragma once

#include <vector>

#include "core/types.hpp"
#include "gpscan/dataset.hpp"

namespace gpscan {

/// Throws InputError unless the parts of `data` agree in length and hold usable numbers.
void validate(const Dataset& data);

/// Where the points of a data set are, in an order that does not depend on the order of its rows.
///
/// A site is a distinct place (the coordinates other than time) with a distinct name, if sites have
/// names. A period is a distinct time. Without an axis of time there is one period.
struct Geometry {
  explicit Geometry(const Dataset& data);

  int time_axis = -1;
  std::vector<int> space_axes;
  /// The points with a value in some stream, by site, then period, then values.
  std::vector<Id> order;
  std::vector<Id> site;        ///< For each point; -1 if it is not in `order`.
  std::vector<Id> period;      ///< Likewise.
  std::vector<Id> site_point;  ///< For each site, its first point. Sites are sorted by place, name.
  std::vector<double> times;   ///< For each period, ascending.

  [[nodiscard]] Index sites() const { return std::ssize(site_point); }
  [[nodiscard]] Index periods() const { return std::ssize(times); }

  /// Whether the data are sites x times: the average site is seen in several periods.
  [[nodiscard]] bool is_panel() const;

  /// The number of leading periods whose steps of time are all the same.
  [[nodiscard]] Index even_periods() const;

  /// Whether all are, and each site has one point in each.
  [[nodiscard]] bool is_even_table() const;

  /// The points at which a stream has a value, in `order`. These are the stream's observations,
  /// and the model and the scan number them by their position in this list.
  [[nodiscard]] std::vector<Id> observations(const Variable& stream) const;
};

}  // namespace gpscan
