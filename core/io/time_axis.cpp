#include "core/io/time_axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/calendar.hpp"
#include "core/io/lists.hpp"
#include "core/io/rows/key_index.hpp"
#include "core/io/text/dates.hpp"

namespace gpscan {

std::vector<double> distinct_values(const std::vector<double>& numbers) {
  KeyIndex index(1);
  for (const double& x : numbers) {
    if (!std::isnan(x)) index.insert({&x, 1});
  }
  return index.sorted_values();
}

const Axis* time_axis_of(const Dataset& data) {
  const auto time = std::ranges::find_if(data.axes, &Axis::is_time);
  return time == data.axes.end() ? nullptr : &*time;
}

std::vector<double> stored_times(const Axis& time) {
  if (time.kind == AxisKind::time) return time.coordinates;
  return mapped(time.coordinates,
                [&](double t) { return std::round(to_days(t, time.kind) * kSecondsPerDay); });
}

double common_step(const Axis& time) {
  const std::vector<double> times = distinct_values(time.coordinates);
  std::vector<double> steps;
  for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
  if (steps.empty()) return 0;
  std::ranges::sort(steps);
  const double step = steps[steps.size() / 2];
  if (step > steps.front() * (1 + 1e-6)) return 0;
  return time.kind == AxisKind::days ? std::round(step * kSecondsPerDay) / kSecondsPerDay : step;
}

Dimension dated_dimension(std::vector<double> seconds) {
  const bool days =
      std::ranges::all_of(seconds, [](double t) { return std::fmod(t, kSecondsPerDay) == 0; });
  for (double& t : seconds) t /= days ? kSecondsPerDay : 1;
  return {"time", seconds.size(), std::move(seconds),
          days ? "days since 1970-01-01" : "seconds since 1970-01-01"};
}

bool are_months(const std::vector<double>& seconds) {
  if (seconds.size() < 2) return false;
  const auto day_of = [](double t) {
    return std::floor((t - month_start(month_of(t))) / kSecondsPerDay) + 1;
  };
  const auto all = [&](auto test) { return std::ranges::all_of(seconds, test); };
  const auto same_month = [](double a, double b) { return month_of(a) == month_of(b); };
  return std::ranges::adjacent_find(seconds, same_month) == seconds.end() &&
         (all([&](double t) { return day_of(t) == day_of(seconds.front()); }) ||
          all([&](double t) { return day_of(t) >= 14 && day_of(t) <= 17; }) ||
          all([&](double t) { return day_of(t + kSecondsPerDay) == 1; }));
}

void to_calendar(Axis& axis, bool monthly) {
  axis.kind = monthly ? AxisKind::months : AxisKind::days;
  for (double& t : axis.coordinates)
    t = monthly ? static_cast<double>(month_of(t)) : t / kSecondsPerDay;
}

std::string time_text(double time, bool dated) {
  return dated ? date_text(time) : fmt::format("{}", time);
}

}  // namespace gpscan
