#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

/// Numbers, lists and words as people write them.
namespace gpscan {

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

/// Removes the first line from `text` and returns it. A line ends with LF, CR LF or CR.
std::string_view take_line(std::string_view& text);

/// The one of `words` that `word` is a slip for, or nothing if none is near.
std::string nearest_word(std::string_view word, const std::vector<std::string>& words);

/// "12,000".
std::string with_commas(std::int64_t count);

/// "1 site", "12,000 sites".
std::string count_of(std::int64_t count, std::string_view noun);

/// To so many significant digits, but with every digit of the whole part.
std::string short_number(double value, int digits = 4);

}  // namespace gpscan
