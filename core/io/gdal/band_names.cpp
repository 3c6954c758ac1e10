#include "core/io/gdal/band_names.hpp"

#include <algorithm>

#include "core/io/text/dates.hpp"
#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

bool all_are_dates(const std::vector<std::string>& texts) {
  constexpr int kFirstYear = 1800;  // Four digits may as well be a wavelength or a depth.
  constexpr int kLastYear = 2110;
  return std::ranges::all_of(texts, [](const std::string& text) {
    const auto date = read_date(text);
    if (!date || (date->precision == DatePrecision::year &&
                  (date->parts[0] < kFirstYear || date->parts[0] > kLastYear)))
      return false;
    return date->seconds(DateOrder::mdy) || date->seconds(DateOrder::dmy);
  });
}

/// A name in three parts: before its first run of four digits, from there through the digits and
/// the marks between them, and after that.
std::array<std::string, 3> around_year(const std::string& name) {
  std::size_t start = 0;
  for (int run = 0; start + run < name.size() && run < 4;) {
    is_digit(name[start + run]) ? void(++run) : void((start += run + 1, run = 0));
  }
  std::size_t end = start;
  const auto digit_at = [&](std::size_t at) { return at < name.size() && is_digit(name[at]); };
  while (digit_at(end) ||
         (digit_at(end + 1) && std::string_view("-_./T: ").find(name[end]) != std::string::npos))
    ++end;
  return {name.substr(0, start), name.substr(start, end - start), name.substr(end)};
}

}  // namespace

std::vector<std::string> band_dates(const std::vector<std::string>& names) {
  if (all_are_dates(names)) return names;
  const auto first = around_year(names.front());
  std::vector<std::string> dates;
  for (const std::string& name : names) {
    auto [before, date, after] = around_year(name);
    if (before != first[0] || after != first[2]) return {};
    std::ranges::replace(date, '_', '-');
    dates.push_back(std::move(date));
  }
  return all_are_dates(dates) ? dates : std::vector<std::string>();
}

}  // namespace gpscan
