#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>

namespace gpscan {

/// A finite number as programs write it: -1.5e3.
inline std::optional<double> plain_number(std::string_view text) {
  // Counts are read several times as fast as integers.
  if (unsigned whole = 0; !text.empty() && text.size() < 5 &&
                          std::from_chars(text.begin(), text.end(), whole).ptr == text.end())
    return whole;
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool whole_text = error == std::errc() && end == text.data() + text.size();
  return whole_text && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// What a text means under each decimal mark; nothing where it is no number under that mark.
struct NumberReadings {
  std::optional<double> with_point;
  std::optional<double> with_comma;

  [[nodiscard]] std::optional<double> either() const {
    return with_point ? with_point : with_comma;
  }
};

/// Reads a number as people write it: with groups of digits (1,234.5, 1.234,5, 1 234, 1'234), a
/// currency or percent sign, a typographic minus, or an accountant's parentheses.
NumberReadings read_number(std::string_view text);

/// Reads degrees with either decimal mark: -71.06, 71,06 W or 71°03'36"W. `hemispheres` holds the
/// letters of the positive and the negative side: "NS" or "EW".
std::optional<double> read_degrees(std::string_view text, std::string_view hemispheres);

}  // namespace gpscan
