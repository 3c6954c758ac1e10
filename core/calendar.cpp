#include "core/calendar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace gpscan {
namespace {

std::chrono::sys_seconds to_instant(double days) {
  return std::chrono::sys_seconds(std::chrono::seconds(std::llround(days * 86400)));
}

}  // namespace

double to_days(double coordinate, AxisKind kind) {
  namespace chrono = std::chrono;
  if (kind != AxisKind::months) return coordinate;
  const auto month = chrono::year(1970) / 1 + chrono::months(std::llround(coordinate));
  return static_cast<double>(chrono::sys_days(month / 1).time_since_epoch().count());
}

std::string format_time(double coordinate, AxisKind kind, bool with_clock) {
  namespace chrono = std::chrono;
  if (kind != AxisKind::days && kind != AxisKind::months) return fmt::format("{}", coordinate);
  const auto instant = to_instant(to_days(coordinate, kind));
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(midnight);
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (!with_clock) return text;
  const chrono::hh_mm_ss clock(instant - midnight);
  return fmt::format("{}T{:02}:{:02}:{:02}", text, clock.hours().count(), clock.minutes().count(),
                     clock.seconds().count());
}

bool needs_clock(const Axis& axis) {
  return axis.kind == AxisKind::days &&
         std::any_of(axis.coordinates.begin(), axis.coordinates.end(), [](double days) {
           return to_instant(days).time_since_epoch().count() % 86400 != 0;
         });
}

}  // namespace gpscan
