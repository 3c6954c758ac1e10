#include "core/io/text/point_text.hpp"

#include <string>
#include <type_traits>
#include <vector>

#include "core/io/text/numbers.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

/// A height and a measure may follow the two numbers.
std::optional<WrittenPoint> east_and_north(std::string_view text, char separator) {
  std::string buffer;
  std::vector<std::string_view> parts = split(plain_spaces(text, buffer), separator);
  std::erase(parts, std::string_view());
  if (parts.size() < 2 || parts.size() > 4) return std::nullopt;
  const auto east = plain_number(parts[0]);
  const auto north = plain_number(parts[1]);
  if (!east || !north) return std::nullopt;
  return WrittenPoint{*east, *north, true};
}

/// Numbers with decimal commas are parted by a semicolon, or by a comma with a space.
std::optional<WrittenPoint> bare_pair(std::string_view text) {
  std::size_t middle = text.find(';');
  if (middle == std::string_view::npos) middle = text.find(", ");
  if (middle == std::string_view::npos && has_text(text, '.')) middle = text.find_first_of(", ");
  if (middle == std::string_view::npos) return std::nullopt;
  const auto first = read_degrees(trim(text.substr(0, middle)), "NS");
  const auto second = read_degrees(trim(text.substr(middle + 1)), "EW");
  if (!first || !second) return std::nullopt;
  return WrittenPoint{*first, *second, false};
}

bool take_mark(std::string_view& text, std::string_view mark) {
  text = trim(text);
  return take_prefix(text, mark);
}

/// Takes "(item, item, ...)" from the front of `text`.
template <class Item>
bool take_list(std::string_view& text, std::vector<Item>& items) {
  if (!take_mark(text, "(")) return false;
  do {
    if constexpr (std::is_same_v<Item, Vertex>) {
      const std::string_view numbers = text.substr(0, text.find_first_of(",)"));
      const auto point = east_and_north(numbers, ' ');
      if (!point) return false;
      items.push_back({point->first, point->second});
      text.remove_prefix(numbers.size());
    } else if (!take_list(text, items.emplace_back())) {
      return false;
    }
  } while (take_mark(text, ","));
  return take_mark(text, ")");
}

}  // namespace

std::optional<Outline> read_outline(std::string_view text) {
  const std::string kind = lower_case(text.substr(0, text.find('(')));
  if (!has_text(kind, "polygon")) return std::nullopt;
  text.remove_prefix(std::min(text.find('('), text.size()));
  Outline outline;
  const bool whole = has_text(kind, "multipolygon") ? take_list(text, outline)
                                                    : take_list(text, outline.emplace_back());
  if (!whole || !text.empty()) return std::nullopt;
  return outline;
}

std::optional<WrittenPoint> read_point(std::string_view text) {
  const std::size_t open = text.find_last_of("([");
  if (open == std::string_view::npos) return bare_pair(text);
  const std::size_t close = text.find(text[open] == '(' ? ')' : ']', open);
  if (close == std::string_view::npos || has_digit(text.substr(close))) return std::nullopt;
  const std::string_view inside = trim(text.substr(open + 1, close - open - 1));
  const std::string before = lower_case(trim(text.substr(0, open)));
  if (text[open] == '[') {
    const bool geojson = has_text(before, "coordinates") && !has_digit(before);
    return geojson ? east_and_north(inside, ',') : std::nullopt;
  }
  if (before == "c") return east_and_north(inside, ',');
  if (has_text(before, '(') && !has_text(before, ')'))
    return std::nullopt;  // The end of a line or a polygon.
  const bool well_known_text = has_text(before, "point") && !has_text(inside, ',');
  return well_known_text ? east_and_north(inside, ' ') : bare_pair(inside);
}

}  // namespace gpscan
