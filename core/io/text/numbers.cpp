#include "core/io/text/numbers.hpp"

#include <algorithm>
#include <string>

#include "core/io/text/strings.hpp"

namespace gpscan {
namespace {

bool take_any_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](auto p) { return take_prefix(text, p); });
}

bool take_minus(std::string_view& text) {
  return !take_prefix(text, "+") && take_any_prefix(text, {"-", "\u2212", "\u2013"});
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

std::string_view without_symbols(std::string_view text) {
  for (const std::string_view symbol : {"$", "€", "£", "¥", "%"}) {
    if (take_prefix(text, symbol) || take_suffix(text, symbol)) break;
  }
  return trim(text);
}

/// Groups have three digits, or in India two before the last.
std::optional<double> unsigned_number(std::string_view text, char mark) {
  std::string plain(take_digits(text));
  const bool may_group = !plain.empty() && plain.size() <= 3 && plain.front() != '0';
  std::size_t group = 3;
  while (may_group && take_any_prefix(text, {mark == '.' ? "," : ".", " ", "'", "\u2019", "\u00a0",
                                             "\u202f", "\u2009"})) {
    const std::string_view digits = take_digits(text);
    group = digits.size();
    if (group != 3 && (group != 2 || mark != '.')) return std::nullopt;
    plain += digits;
  }
  if (group != 3) return std::nullopt;
  if (take_prefix(text, {&mark, 1})) (plain += '.') += take_digits(text);
  if (!text.empty() && text.front() != 'e' && text.front() != 'E') return std::nullopt;
  return plain_number(plain += text);
}

}  // namespace

NumberReadings read_number(std::string_view text) {
  if (text.starts_with("=\"") && take_suffix(text, "\"")) take_prefix(text, "=\"");
  take_prefix(text, "'");  // Both are how spreadsheets keep a number as text.
  const bool bracketed = text.starts_with('(') && take_suffix(text, ")") && take_prefix(text, "(");
  bool negative = bracketed || take_minus(text);
  text = without_symbols(text);
  negative = negative || take_minus(text);
  NumberReadings readings{unsigned_number(text, '.'), unsigned_number(text, ',')};
  if (negative && readings.with_point) *readings.with_point *= -1;
  if (negative && readings.with_comma) *readings.with_comma *= -1;
  return readings;
}

std::optional<double> read_degrees(std::string_view text, std::string_view hemispheres) {
  take_prefix(text, "'");
  bool negative = take_minus(text);
  for (const std::size_t side : {0, 1}) {
    const std::string_view letter = hemispheres.substr(side, 1);
    if (!take_prefix(text, letter) && !take_suffix(text, letter)) continue;
    negative = negative || side == 1;
    break;
  }
  double degrees = 0;
  double parts_per_degree = 1;
  for (text = trim(text); !text.empty() || parts_per_degree == 1; parts_per_degree *= 60) {
    std::string digits(text.substr(0, text.find_first_not_of("0123456789.,")));
    text.remove_prefix(digits.size());
    std::ranges::replace(digits, ',', '.');
    const auto part = plain_number(digits);
    if (!part || parts_per_degree > 3600 || (parts_per_degree > 1 && *part >= 60))
      return std::nullopt;
    degrees += *part / parts_per_degree;
    take_any_prefix(text, {"°", "º", "''", "'", "\"", "′", "″", ":"});
    text = trim(text);
  }
  return negative ? -degrees : degrees;
}

}  // namespace gpscan
