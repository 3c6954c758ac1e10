#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

/// What a watch carries from one period to the next. Times are on the data's axis.
namespace gpscan::watch {

enum class Kind : std::uint8_t { cluster, area_wide, feed };
enum class Status : std::uint8_t { none, fresh, ongoing, ended };
enum class Problem : std::uint8_t { none, silent, new_site, backlog, stuck, stale };

inline constexpr std::array kKindNames = {"cluster", "area_wide", "feed"};
inline constexpr std::array kStatusNames = {"", "new", "ongoing", "ended"};
inline constexpr std::array kProblemNames = {"", "silent", "new_site", "backlog", "stuck", "stale"};

/// What was said of one period. It is never changed.
struct Signal {
  double as_of = 0;
  Kind kind = Kind::cluster;
  Problem problem = Problem::none;
  int rank = 0;
  bool alarm = false;
  int event = 0;  ///< 0 without one.
  Status status = Status::none;
  bool new_normal = false;  ///< Whether its event ends by having lasted.
  int sign = 0;
  double p_value = NAN;  ///< With no floor.
  double start = NAN;
  double observed = NAN;
  double expected = NAN;
  std::vector<std::string> streams = {};
  std::vector<std::string> sites = {};  ///< Sorted.
  /// What `observed` is the sum of, so that a page can hide small counts. Only for an open event's
  /// latest alarms.
  std::vector<double> values = {};
};

/// Alarms that follow each other at the same sites.
struct Event {
  /// The first and the last time at which a site was in it.
  using Span = std::array<double, 2>;

  Kind kind = Kind::cluster;
  Problem problem = Problem::none;
  int sign = 0;
  int number = 0;  ///< 0 until a signal names it.
  double start = 0;
  double first_alarm = 0;
  double last_alarm = 0;
  bool open = true;
  bool sure = false;  ///< Whether an alarm of it was beyond doubt, or surged.
  bool new_normal = false;
  double subsided = -HUGE_VAL;             ///< Its cells up to this time are no longer searched.
  std::map<std::string, Span> sites = {};  ///< None, if it is area-wide.
};

/// The model, and the best scores of its replicates.
struct Reference {
  double time = -HUGE_VAL;  ///< Of the period in which it was made.
  bool held_out = false;    ///< Whether the periods under test taught it nothing.
  std::string model = {};
  std::vector<double> maxima = {};  ///< Descending.
};

/// For the map: each site's value in the last period, and its residual.
using Readings = std::map<std::string, std::pair<double, double>>;

struct Memory {
  double first = HUGE_VAL;  ///< The first period that has signals, and the last that was judged.
  double last = -HUGE_VAL;
  std::vector<Signal> signals;
  std::vector<Event> events;  ///< Those that still bear on a baseline, oldest first.
  int events_numbered = 0;
  Reference reference;
  /// For clusters and for the area: the replicates' p of the best score in each recent period.
  std::array<std::map<double, double>, 2> past;
  Readings readings;
};

}  // namespace gpscan::watch
