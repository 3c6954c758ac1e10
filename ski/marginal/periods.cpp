#include "ski/marginal/periods.hpp"

#include <cmath>

#include "core/calendar.hpp"
#include "core/points.hpp"

namespace gpscan {
namespace {

/// Each half of the record then has every phase twice.
constexpr double kFewestRepeats = 4;

struct CalendarCycle {
  const char* name;
  Index length;
  double days;  // Of one phase.
};

constexpr CalendarCycle kCalendarCycles[] = {
    {"day", 24, 1.0 / 24}, {"week", 7, 1}, {"year", 12, 365.2425 / 12}};

}  // namespace

Periods::Periods(const Dataset& data, const Geometry& geometry, std::span<const Id> points)
    : count(geometry.periods()) {
  of.reserve(points.size());
  for (const Id point : points) of.push_back(geometry.period[point]);
  if (count < 2 || data.axes[geometry.time_axis].kind == AxisKind::time) return;
  const AxisKind kind = data.axes[geometry.time_axis].kind;
  std::vector<double> days;
  days.reserve(count);
  for (const double time : geometry.times) days.push_back(to_days(time, kind));
  const double step = median_step(days);
  for (const auto& [name, length, phase_days] : kCalendarCycles) {
    const double whole = phase_days * length;
    if (2 * step > whole || days.back() - days.front() + step < kFewestRepeats * whole) continue;
    Cycle& cycle = cycles.emplace_back(Cycle{name, length, phase_days, step / 2, {}});
    for (const double day : days) cycle.phase.push_back(cycle.phase_at(day));
  }
}

Id Periods::Cycle::phase_at(double day) const {
  const auto phases = static_cast<Index>(std::floor((day + half_step) / phase_days));
  return static_cast<Id>((phases % length + length) % length);
}

}  // namespace gpscan
