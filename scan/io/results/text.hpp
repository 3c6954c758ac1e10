#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gpscan {

std::string joined(const std::vector<std::string>& parts, std::string_view separator);

std::string_view without_spaces(std::string_view text);

/// Removes the first line from `text` and returns it. A line ends with LF, CR LF or CR.
std::string_view take_line(std::string_view& text);

/// The items between commas, without the spaces around them.
std::vector<std::string> split_list(std::string_view text);

/// The one of `words` that `word` is a slip for, or nothing if none is near.
std::string nearest_word(std::string_view word, const std::vector<std::string>& words);

/// "12,000".
std::string with_commas(std::int64_t count);

/// "1 site", "12,000 sites".
std::string count_of(std::int64_t count, std::string_view noun);

/// To so many significant digits, but with every digit of the whole part.
std::string short_number(double value, int digits = 4);

/// Quoted for a POSIX shell, if it needs to be.
std::string shell_word(std::string_view word);

/// Without the control characters by which text from a file could command a terminal.
std::string printable(std::string text);

}  // namespace gpscan
