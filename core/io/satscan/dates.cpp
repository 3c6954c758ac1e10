#include "core/io/satscan/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

std::int64_t month_of_day(double day) {
  return month_of(day * kSecondsPerDay);
}

double first_day_of(std::int64_t month) {
  return month_start(month) / kSecondsPerDay;
}

/// A day that the earlier month lacks becomes the first of the next. With `from_month_end`, the
/// last day of a month stands for the 31st, but for 29 February.
double units_before(double day, TimeUnit unit, std::int64_t count, bool from_month_end = false) {
  if (unit != TimeUnit::year && unit != TimeUnit::month) return day - static_cast<double>(count);
  const std::int64_t month = month_of_day(day);
  const std::int64_t earlier = month - count * (unit == TimeUnit::year ? 12 : 1);
  constexpr std::int64_t kFirstMonth = -1969 * 12;
  if (earlier < kFirstMonth) return -HUGE_VAL;
  double into_month = day - first_day_of(month);
  if (from_month_end && day + 1 == first_day_of(month + 1) && into_month != 28) into_month = 30;
  return std::min(first_day_of(earlier) + into_month, first_day_of(earlier + 1));
}

}  // namespace

double SatscanDate::census_day() const {
  if (precision == TimeUnit::year) return first_day_of(month_of_day(first) + 6);
  return precision == TimeUnit::month ? first + 14 : first;
}

std::optional<SatscanDate> satscan_date(std::string_view text, int earliest_year) {
  std::array<int, 3> parts = {0, 1, 1};
  std::size_t count = 0;
  for (;;) {
    if (count == parts.size() || text.empty() || !is_digit(text.front())) return std::nullopt;
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), parts[count++]);
    if (error != std::errc()) return std::nullopt;
    text.remove_prefix(end - text.data());
    if (text.empty()) break;
    if (std::string_view("/-.*").find(text.front()) == std::string_view::npos) return std::nullopt;
    text.remove_prefix(1);
  }
  if (parts[count - 1] > 999) std::rotate(parts.begin(), &parts[count - 1], parts.begin() + count);
  auto [year, month, day] = parts;
  if (year < 100) year = earliest_year + ((year - earliest_year) % 100 + 100) % 100;
  if (year < 1000 || year > 9999 || month > 12 || day > 31) return std::nullopt;
  const auto seconds = civil_seconds(year, month, day);
  if (!seconds) return std::nullopt;
  const double first = *seconds / kSecondsPerDay;
  const double last =
      count == 3 ? first : first_day_of(month_of(*seconds) + (count == 1 ? 12 : 1)) - 1;
  return SatscanDate{first, last, static_cast<TimeUnit>(count)};
}

std::optional<SatscanDate> satscan_time(std::string_view text, TimeUnit precision,
                                        int earliest_year) {
  if (precision != TimeUnit::generic) {
    const std::size_t clock = text.find_first_of(" T");
    const bool timed = text.find(':', clock) != std::string_view::npos;
    return satscan_date(timed ? text.substr(0, clock) : text, earliest_year);
  }
  constexpr double kLargest = 1e9;
  const auto number = plain_number(text);
  if (!number || *number != std::floor(*number) || std::abs(*number) > kLargest)
    return std::nullopt;
  return SatscanDate{*number, *number, TimeUnit::generic};
}

int year_of_day(double day) {
  return civil_date(day * kSecondsPerDay)[0];
}

int earliest_short_year(double start, double end) {
  const int first = year_of_day(start);
  return first / 100 == year_of_day(end) / 100 ? first / 100 * 100 : first;
}

std::string satscan_time_text(double time, TimeUnit precision) {
  if (precision == TimeUnit::generic) return fmt::format("{:.0f}", time);
  const auto [year, month, day] = civil_date(time * kSecondsPerDay);
  return fmt::format("{}/{}/{}", year, month, day);
}

std::vector<double> period_bounds(double start, double after, TimeUnit unit, int length) {
  std::vector<double> bounds = {after};
  for (std::int64_t back = length; units_before(after, unit, back, true) >= start; back += length) {
    bounds.push_back(units_before(after, unit, back, true));
  }
  if (bounds.size() > 1) bounds.pop_back();
  bounds.push_back(start);
  std::ranges::reverse(bounds);
  return bounds;
}

double units_between(double start, double after, TimeUnit unit) {
  if (unit != TimeUnit::year && unit != TimeUnit::month) return after - start;
  std::int64_t whole = 0;
  while (units_before(after, unit, whole + 1) >= start) ++whole;
  const double reached = units_before(after, unit, whole);
  return static_cast<double>(whole) +
         (reached - start) / (reached - units_before(after, unit, whole + 1));
}

}  // namespace gpscan
