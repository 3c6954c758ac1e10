#include "core/io/selection.hpp"

#include <cmath>

#include "core/io/lists.hpp"
#include "core/io/refusal.hpp"
#include "core/io/text/dates.hpp"
#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {

std::pair<double, double> span_of(const char* flag, const std::string& text,
                                  const ReadOptions& options, bool dated) {
  if (!dated) {
    const auto number = plain_number(trim(text));
    if (number) return {*number, std::nextafter(*number, HUGE_VAL)};
    throw refusal(
        "{} is {}, but the times are numbers; give a number, or ‹time_units› to read them as dates",
        flag, in_quotes(text));
  }
  if (const auto date = read_date(trim(text))) {
    const auto order = date_order_named(options.date_order);
    const auto first = date->seconds(order.value_or(DateOrder::mdy));
    const auto second = date->seconds(order.value_or(DateOrder::dmy));
    const auto start = first ? first : second;
    if (start && (!second || second == start)) return {*start, date->end(*start)};
  }
  throw refusal("{} is {}; write the date as YYYY-MM-DD", flag, in_quotes(text));
}

void check_aggregate(const ReadOptions& options) {
  if (is_one_of(options.aggregate, {"", "sum", "mean"})) return;
  throw refusal("‹aggregate› is {}; it must be sum or mean", in_quotes(options.aggregate));
}

TimeRange::TimeRange(const ReadOptions& options, bool dated) {
  if (!options.from.empty()) from = span_of("‹from›", options.from, options, dated).first;
  if (!options.to.empty()) end = span_of("‹to›", options.to, options, dated).second;
  if (from >= end) {
    throw refusal("‹from={}› is after ‹to={}›", options.from, options.to);
  }
}

GlobeBox::GlobeBox(const std::string& text) {
  if (text.empty()) return;
  const auto sides =
      mapped(split(text, ','), [](auto side) { return plain_number(side).value_or(kNoValue); });
  if (sides.size() != 4 || !(std::abs(sides[0]) <= 360 && std::abs(sides[2]) <= 360) ||
      !(-90 <= sides[1] && sides[1] <= sides[3] && sides[3] <= 90)) {
    throw refusal(
        "‹bbox› is {}; it must be WEST,SOUTH,EAST,NORTH in degrees, such as "
        "‹bbox=-71.2,42.2,-70.9,42.4›",
        in_quotes(text));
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
  std::size_t sign = written.find('=');
  if (sign == std::string::npos) sign = written.find_last_of("<>");
  if (sign == std::string::npos) {
    throw refusal("‹where› is {}; it must be COLUMN=TEXT, COLUMN!=TEXT or like COLUMN>=65",
                  in_quotes(written));
  }
  std::string_view left = std::string_view(written).substr(0, sign);
  relation = written[sign] == '<'     ? Relation::less
             : written[sign] == '>'   ? Relation::more
             : take_suffix(left, "!") ? Relation::unequal
             : take_suffix(left, "<") ? Relation::at_most
             : take_suffix(left, ">") ? Relation::at_least
                                      : Relation::equal;
  name = trim(left);
  std::string buffer;
  text = plain_spaces(trim(std::string_view(written).substr(sign + 1)), buffer);
  if (!orders()) return;
  bound = plain_number(text).value_or(kNoValue);
  if (!std::isnan(bound)) return;
  throw refusal("‹where› is {}, but < and > compare numbers; keep dates with ‹from› and ‹to›",
                in_quotes(written));
}

bool Condition::admits(double number) const {
  if (number == bound) return relation == Relation::at_most || relation == Relation::at_least;
  return relation == Relation::less || relation == Relation::at_most ? number < bound
                                                                     : number > bound;
}

}  // namespace gpscan
