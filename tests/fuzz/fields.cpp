// One field or attribute, as a date, a number, an angle, a place, CF units, a name and a flag.
#include <cstdint>
#include <tuple>

#include "core/io/selection.hpp"
#include "core/io/table/places/areas.hpp"
#include "core/io/table/places/join.hpp"
#include "core/io/table/week_column.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/point_text.hpp"
#include "core/io/text/strings.hpp"
#include "core/io/text/time_units.hpp"
#include "core/io/usual_names.hpp"
#include "gpscan/error.hpp"
#include "tests/fuzz/invariants.hpp"

namespace gpscan::fuzz {
namespace {

void try_as_date(std::string_view text) {
  const auto date = read_date(text);
  if (!date) return;
  for (const DateOrder order : kDateOrders) {
    const auto seconds = date->seconds(order);
    if (!seconds) continue;
    require(is_in_calendar(*seconds) && date->end(*seconds) > *seconds,
            "a date is a span of the calendar");
    if (!is_in_calendar(*seconds + 1)) continue;
    const auto again = read_date(date_text(std::floor(*seconds)));
    require(again && again->seconds(order) == std::floor(*seconds), "a printed date reads back");
  }
}

void try_as_units(std::string_view text) {
  for (const char* calendar : {"", "360_day", "noleap", "julian"}) {
    const auto units = TimeUnits::read(text, calendar);
    if (!units) continue;
    for (const double count : {0.0, -1e5, 59.5, 1e9, 1e300}) {
      require(is_in_calendar(units->seconds(count).value_or(0)), "counted times are dates");
    }
  }
}

void try_as_place(std::string_view text) {
  if (const auto point = read_point(text))
    require(std::isfinite(point->first) && std::isfinite(point->second), "points are finite");
  if (const auto outline = read_outline(text))
    std::ignore = AreaIndex({&*outline}).find(centre_of(*outline, false));
}

void try_as_flag(const std::string& text) {
  try {
    std::ignore = TimeRange({.to = text}, true);
  } catch (const InputError&) {
  }
  try {
    std::ignore = text.find_first_of("=<>") == std::string::npos ? GlobeBox(text).has_longitude(0)
                                                                 : Condition(text).admits(0);
  } catch (const InputError&) {
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try_as_date(text);
  try_as_units(text);
  try_as_flag(std::string(text));
  const NumberReadings readings = read_number(text);
  require(std::isfinite(readings.with_point.value_or(0)) &&
              std::isfinite(readings.with_comma.value_or(0)),
          "numbers are finite");
  if (const auto plain = plain_number(text))
    require(readings.with_point == plain, "both readers of numbers agree");
  std::ignore = read_degrees(text, "NS");
  try_as_place(text);
  std::ignore = are_year_weeks({std::string(text)});
  std::ignore = loose_key(text);
  std::ignore = fitness(text, Role::site);
  const std::string valid = as_utf8(text);
  require(as_utf8(valid) == valid, "repaired text is UTF-8");
  return 0;
}

}  // namespace gpscan::fuzz
