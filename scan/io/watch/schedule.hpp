#pragma once

#include <optional>
#include <set>
#include <string>

#include "scan/io/options/request.hpp"
#include "scan/watch/record.hpp"

namespace gpscan::watch {

/// The dates that users give and read, against an input's axis of time.
class Schedule {
 public:
  /// Both must outlive it. Throws InputError without an axis of time.
  Schedule(const Input& input, const Request& request);

  [[nodiscard]] std::string text(double time) const;
  /// "day", "week", "month" or "period".
  [[nodiscard]] const char* period_name() const;

  /// The first period that does not end before `since`. Throws InputError if there is none.
  [[nodiscard]] Index first_since(const Record& record) const;

  /// The periods that hold a date of the file `holidays`.
  [[nodiscard]] std::set<Index> holidays(const Record& record) const;

  /// The periods after the data's last that `to` asks for, and in which reports still came.
  [[nodiscard]] std::vector<double> periods_without_rows() const;

  /// The latest period that should be in the file and is not: by `to`, or else by the seconds that
  /// have passed without news.
  [[nodiscard]] std::optional<double> overdue(const Record& record, double seconds_waited) const;

 private:
  [[nodiscard]] double on_axis(double moment) const;
  /// Where `to` ends, on the axis.
  [[nodiscard]] double end_asked() const;

  const Input& input_;
  const Request& request_;
  const Axis& axis_;
  bool dated_;
  bool with_clock_;
};

}  // namespace gpscan::watch
