#include "core/io/selection.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"
#include "gpscan/error.hpp"

namespace gpscan {
namespace {

/// The first moment that `text` covers, and the first after it.
std::pair<double, double> span_of(const char* flag, const std::string& text,
                                  const ReadOptions& options, bool dated) {
  if (!dated) {
    const auto number = plain_number(trim(text));
    if (number) return {*number, std::nextafter(*number, HUGE_VAL)};
    throw InputError(
        fmt::format("{} is {}, but the times are numbers; give a number, or "
                    "‹time_units› to read them as dates",
                    flag, in_quotes(text)));
  }
  if (const auto date = read_date(trim(text))) {
    const auto order = date_order_named(options.date_order);
    const auto first = date->seconds(order.value_or(DateOrder::mdy));
    const auto second = date->seconds(order.value_or(DateOrder::dmy));
    const auto start = first ? first : second;
    if (start && (!second || second == start)) return {*start, date->end(*start)};
  }
  throw InputError(fmt::format("{} is {}; write the date as YYYY-MM-DD", flag, in_quotes(text)));
}

}  // namespace

TimeRange::TimeRange(const ReadOptions& options, bool dated) {
  if (!options.from.empty()) from = span_of("‹from›", options.from, options, dated).first;
  if (!options.to.empty()) end = span_of("‹to›", options.to, options, dated).second;
  if (from >= end) {
    throw InputError(fmt::format("‹from={}› is after ‹to={}›", options.from, options.to));
  }
}

GlobeBox::GlobeBox(const std::string& text) {
  if (text.empty()) return;
  std::vector<double> sides;
  for (const std::string_view side : split(text, ',')) {
    sides.push_back(plain_number(side).value_or(kNoValue));
  }
  if (sides.size() != 4 || !(std::abs(sides[0]) <= 360 && std::abs(sides[2]) <= 360) ||
      !(-90 <= sides[1] && sides[1] <= sides[3] && sides[3] <= 90)) {
    throw InputError(
        fmt::format("‹bbox› is {}; it must be WEST,SOUTH,EAST,NORTH in degrees, such as "
                    "‹bbox=-71.2,42.2,-70.9,42.4›",
                    in_quotes(text)));
  }
  west_ = sides[0];
  south_ = sides[1];
  width_ = sides[2] - west_ + (sides[2] < west_ ? 360 : 0);
  north_ = sides[3];
}

bool GlobeBox::has_longitude(double degrees) const {
  if (width_ >= 360) return true;
  const double east = degrees - west_;
  return east - 360 * std::floor(east / 360) <= width_;
}

Condition::Condition(const std::string& written) {
  const std::size_t equals = written.find('=');
  if (equals == std::string::npos) {
    throw InputError(
        fmt::format("‹where› is {}; it must be COLUMN=TEXT or COLUMN!=TEXT", in_quotes(written)));
  }
  std::string_view left = std::string_view(written).substr(0, equals);
  negated = take_suffix(left, "!");
  name = trim(left);
  text = trim(std::string_view(written).substr(equals + 1));
}

}  // namespace gpscan
