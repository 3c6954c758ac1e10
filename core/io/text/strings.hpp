#pragma once

#include <algorithm>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/lists.hpp"

namespace gpscan {

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

constexpr bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

inline bool has_digit(std::string_view text) {
  return std::ranges::any_of(text, is_digit);
}

inline bool is_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

inline bool has_text(std::string_view text, auto part) {
  return text.find(part) != std::string_view::npos;
}

inline bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices) {
  return contains(choices, text);
}

/// Removes `prefix` from the front of `text`, and says whether it was there.
inline bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

inline bool take_suffix(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  return true;
}

constexpr bool has_visible_ends(std::string_view text) {
  return text.empty() ||
         (text.front() > ' ' && text.front() <= '~' && text.back() > ' ' && text.back() <= '~');
}

/// `text` without the white space at its ends, including Unicode's no-break and zero-width kinds.
std::string_view trim(std::string_view text);

/// `text` with one plain space for each run of white space, as in a name copied from a web page.
/// The result may lie in `buffer`.
std::string_view plain_spaces(std::string_view text, std::string& buffer);

/// The size of the longest start of `text` that is UTF-8.
std::size_t utf8_prefix(std::string_view text);

/// `text` with a replacement character for each byte that is not UTF-8; for labels, not for data.
std::string as_utf8(std::string_view text);

std::string lower_case(std::string_view text);

/// Without the accents of Latin letters, be they composed or not, and with full-width letters and
/// digits at their usual width. Letter case may be lost.
std::string plain_letters(std::string_view text);

/// Whether two texts differ at most in letter case.
bool same_letters(std::string_view a, std::string_view b);

/// The words of a name, in lower case: "pickupLat (deg)" has pickup, lat and deg.
std::vector<std::string> words_of(std::string_view name);

/// A name without its case, spaces and punctuation, so that "Open Date" matches OPEN_DATE.
std::string name_key(std::string_view name);

std::vector<std::string_view> split(std::string_view text, char separator);

/// A user's text for a message: in quotes, cut short, and without control characters.
std::string in_quotes(std::string_view text);

/// The first few of `texts`, each in quotes.
std::string quoted_list(std::span<const std::string> texts);

}  // namespace gpscan
