#pragma once

#include <fmt/core.h>

#include <charconv>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "core/io/text/strings.hpp"
#include "core/names.hpp"
#include "gpscan/error.hpp"
#include "scan/io/results/text.hpp"

/// The values of flags, from their text. CLI11's own conversions read 010 as 8 and accept "nan".
namespace gpscan {

/// The numbers that a flag takes, and how to say so.
struct Range {
  double least = 0;
  double most = std::numeric_limits<double>::max();
  const char* words = "from 0 up";
};
inline constexpr double kAboveZero = std::numeric_limits<double>::min();
inline constexpr double kBelowOne = 1 - std::numeric_limits<double>::epsilon();
inline constexpr Range kPositive = {.least = kAboveZero, .words = "above 0"};
inline constexpr Range kProbability = {kAboveZero, kBelowOne, "between 0 and 1"};

/// "both|high|low".
template <class Enum>
std::string choices_of() {
  return joined({kNames<Enum>.begin(), kNames<Enum>.end()}, "|");
}

/// Throws InputError with the words that follow the flag's name in the message.
template <class Value>
void parse_value(std::string_view text, const Range& range, Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    const auto found = named<Value>(lower_case(text));
    if (!found) throw InputError(fmt::format("takes {}, not '{}'", choices_of<Value>(), text));
    value = *found;
  } else {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error == std::errc::result_out_of_range) {
      throw InputError(fmt::format("cannot hold {}", text));
    }
    const auto number = static_cast<double>(value);
    if (error != std::errc() || stop != end || !(number >= range.least && number <= range.most)) {
      throw InputError(fmt::format("takes a {}number {}, not '{}'",
                                   std::is_integral_v<Value> ? "whole " : "", range.words, text));
    }
  }
}

template <class Value>
void parse_value(std::string_view text, const Range& range, std::optional<Value>& value) {
  parse_value(text, range, value.emplace());
}

template <class Value>
void parse_value(std::string_view text, const Range& range, std::vector<Value>& values) {
  values.clear();
  for (const std::string& item : split_list(text)) parse_value(item, range, values.emplace_back());
}

}  // namespace gpscan
