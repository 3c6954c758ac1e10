#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/arrival.hpp"
#include "gpscan/dataset.hpp"

namespace gpscan::watch {

/// What a reader knows of a data set beyond its points.
struct Provision {
  /// What the site of a point is called. A watch remembers sites by that.
  std::function<std::string(Id point)> name_of;
  std::span<const Arrival> arrivals = {};  ///< If there are none, each value was known at once.
  /// Periods after the data's last, for which no report has come yet.
  std::vector<double> later_times = {};
  /// Whether a site is in the data only because it has had a case, as in a list of events.
  bool sites_come_with_cases = false;
};

/// All that has been observed, as a table of sites x periods. The data must outlive it.
class Record {
 public:
  /// Throws InputError unless the data are a series at each site.
  Record(const Dataset& of, const Provision& provision);

  [[nodiscard]] Index sites() const { return std::ssize(names); }
  [[nodiscard]] Index periods() const { return std::ssize(times); }
  [[nodiscard]] Index streams() const { return std::ssize(data.streams); }

  /// -1 where there is no point, or no such site.
  [[nodiscard]] Id point(Index site, Index period) const {
    return points_[site * periods() + period];
  }
  [[nodiscard]] Id site_named(const std::string& name) const;

  [[nodiscard]] bool has_arrivals() const { return !first_arrival_.empty(); }
  [[nodiscard]] std::span<const Arrival> arrivals(Index site, Index period) const;

  /// As it was known at the end of the period `now`; NaN at a gap.
  [[nodiscard]] double value(Index stream, Index site, Index period, Index now) const;

  const Dataset& data;
  int time_axis = -1;
  std::vector<double> times;
  // For each site:
  std::vector<std::string> names;
  std::vector<Id> site_points;
  std::vector<Index> known_since;  ///< The first period at whose end a file would have had it.

 private:
  void sort_arrivals(std::span<const Arrival> arrivals, std::span<const Id> site,
                     std::span<const Id> period);
  void find_first_cases();

  std::vector<Id> points_;
  std::map<std::string, Id> sites_by_name_;
  std::vector<Arrival> arrivals_;
  std::vector<Index> first_arrival_;  ///< For each cell, and for the end.
};

}  // namespace gpscan::watch
