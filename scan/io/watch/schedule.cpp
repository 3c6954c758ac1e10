#include "scan/io/watch/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/calendar.hpp"
#include "core/io/selection.hpp"
#include "core/io/table/table.hpp"
#include "core/io/table/time_column.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan::watch {
namespace {

const Axis& axis_of_time(const Dataset& data) {
  const auto axis = std::ranges::find_if(data.axes, &Axis::is_time);
  if (axis == data.axes.end())
    throw InputError("a watch needs an axis of time; name one with ‹time›");
  return *axis;
}

/// The step that only one in ten exceeds, which spans the weekend of a record that skips it.
double long_step(const std::vector<double>& times) {
  std::vector<double> steps;
  for (std::size_t t = 1; t < times.size(); ++t) steps.push_back(times[t] - times[t - 1]);
  std::ranges::sort(steps);
  return steps[steps.size() * 9 / 10];
}

/// The first column of the table that holds dates, below a header or without one.
std::vector<double> moments_in(const std::string& path, const ReadOptions& of_input, bool dated) {
  const ReadOptions options = {.date_order = of_input.date_order};
  const Bytes bytes = Bytes::open(path);
  const Table table(bytes, options);
  const std::vector<std::string>& header = table.header();
  for (int c = 0; c < std::ssize(header); ++c) {
    const std::vector<std::string> sample = table.sample(c);
    const bool headless = dated ? read_date(header[c]).has_value() : has_digit(header[c]);
    if (!headless && (sample.empty() || (dated && !are_dates(sample, "date", false)))) continue;
    std::vector<double> moments;
    if (headless) moments.push_back(span_of("‹holidays›", header[c], options, dated).first);
    InputReport unseen;
    TimeColumn column(table, {c}, false, options, unseen);
    for (const auto row = table.rows(); row->next();) {
      if (const double moment = column.read(*row); !std::isnan(moment)) moments.push_back(moment);
    }
    return moments;
  }
  throw InputError(fmt::format("{} has no column of dates, which ‹holidays› needs", path));
}

}  // namespace

Schedule::Schedule(const Input& input, const Request& request)
    : input_(input),
      request_(request),
      axis_(axis_of_time(input.data)),
      dated_(axis_.kind != AxisKind::time),
      with_clock_(needs_clock(axis_)) {}

std::string Schedule::text(double time) const {
  return std::isfinite(time) ? format_time(time, axis_.kind, with_clock_) : "";
}

const char* Schedule::period_name() const {
  const double length = input_.period_length;
  if (axis_.kind == AxisKind::months && length == 1) return "month";
  if (axis_.kind != AxisKind::days) return "period";
  return length == 1 ? "day" : length == 7 ? "week" : "period";
}

double Schedule::on_axis(double moment) const {
  if (axis_.kind == AxisKind::months) return static_cast<double>(month_of(moment));
  return dated_ ? moment / kSecondsPerDay : moment;
}

double Schedule::end_asked() const {
  const double end = span_of("‹to›", request_.read.to, request_.read, dated_).second;
  return dated_ ? on_axis(end) : end + input_.period_length;
}

Index Schedule::first_since(const Record& record) const {
  const double since = on_axis(span_of("‹since›", request_.since, request_.read, dated_).first);
  const auto first = std::ranges::find_if(record.times, [&](double time) {
    return time >= since || time + input_.period_length > since + 1e-9;
  });
  if (first != record.times.end()) return first - record.times.begin();
  throw InputError(fmt::format("‹since› is {}, but the last period is that of {}",
                               in_quotes(request_.since), text(record.times.back())));
}

std::set<Index> Schedule::holidays(const Record& record) const {
  std::set<Index> periods;
  if (request_.holidays_file.empty()) return periods;
  for (const double moment : moments_in(request_.holidays_file, request_.read, dated_)) {
    const double from = on_axis(moment);
    const double end = from + (axis_.kind == AxisKind::days ? 1 : 0);
    for (Index t = 0; t < record.periods(); ++t) {
      const double start = record.times[t];
      if (start <= from ? start == from || start + input_.period_length > from + 1e-9 : start < end)
        periods.insert(t);
    }
  }
  return periods;
}

std::vector<double> Schedule::periods_without_rows() const {
  std::vector<double> times;
  if (input_.arrivals.empty() || request_.read.to.empty()) return times;
  const double length = input_.period_length;
  double latest = -HUGE_VAL;
  for (const Arrival& one : input_.arrivals)
    latest = std::max(latest, axis_.coordinates[one.point] + one.lag * length);
  const double last = std::ranges::max(axis_.coordinates);
  const double bound = std::min(latest, end_asked() - length) + 1e-9;
  for (int later = 1; last + later * length <= bound && later < request_.history; ++later)
    times.push_back(last + later * length);
  return times;
}

std::optional<double> Schedule::overdue(const Record& record, double seconds_waited) const {
  // A file may come a little later on one day than on another.
  constexpr double kGrace = 0.5;
  const double step = long_step(record.times);
  const double last = record.times.back();
  const double length = input_.period_length > 0 ? input_.period_length : step;
  double room = 0;  // From the start of the last period to that of the latest which is due.
  if (!request_.read.to.empty()) {
    room = end_asked() - length - last + 1e-9;
  } else if (dated_) {
    constexpr double kDaysInMonth = 31;
    room = seconds_waited / kSecondsPerDay / (axis_.kind == AxisKind::months ? kDaysInMonth : 1) -
           kGrace * length;
  }
  if (room < step) return std::nullopt;
  return last + length * std::floor(room / length);
}

}  // namespace gpscan::watch
